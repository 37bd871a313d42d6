#include "drivers/instruments/table_instrument.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <utility>

#include "config/text.hpp"
#include "drivers/links/text_client.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// Somebody at the panel can change the unit at any time.
constexpr Duration scale_valid_for = 5s;
constexpr std::size_t most_alarms_a_poll = 8;

/// A quantity with no value is NaN. A switch or a counter cannot be, as that would pass for "on".
double input_value(const SignalConfig& signal, double raw, PanelScale scale) {
    if (std::isnan(raw) && signal.signal == Signal::wave_ok) return 0;
    if (std::isnan(raw) && signal.counts) {
        throw DeviceError{"a trip counter gives no value. Check its address or query"};
    }
    return physical_value(signal, raw, scale);
}

/// Alarms are read before the poll is reported, so a fast poll has few of them.
std::size_t alarms_a_poll(const InstrumentConfig& config) {
    constexpr Duration period_for_each = 10ms;
    return std::clamp(static_cast<std::size_t>(config.poll / period_for_each), std::size_t{1}, most_alarms_a_poll);
}

bool is_listed(const std::vector<double>& values, double value) {
    return std::ranges::find(values, value) != values.end();
}

bool is_read_as_text(const Expectation& expectation) {
    if (expectation.about) return false;
    if (expectation.mask != 0) return false;
    if (!expectation.good.empty() || !expectation.bad.empty()) return false;
    return !expectation.at.query.empty() || expectation.at.encoding == Encoding::text;
}

bool number_satisfies(const Expectation& expectation, double value) {
    if (!has_exact_bits(value)) return false;
    if (is_listed(expectation.bad, value)) return false;
    if (!expectation.good.empty() && !is_listed(expectation.good, value)) return false;

    const auto bits = static_cast<std::uint64_t>(std::abs(value));
    if ((bits & expectation.mask) != 0) return false;

    if (!expectation.about) return true;
    const double tolerance = 0.02 * std::abs(*expectation.about) + 1e-4;
    return std::abs(value - *expectation.about) <= tolerance;
}

bool scaling_is_on(const ScalingSource& source, double value) {
    return source.on_code ? value == *source.on_code : value != 0;
}

bool is_known_scaling(const ScalingSource& source, double value) {
    if (source.gives == Scaling::decimals) return is_listed({0, 1, 2, 3, 4}, value);
    if (!source.off_code) return true;
    if (value == *source.off_code) return true;
    return source.on_code && value == *source.on_code;
}

}  // namespace

TableInstrument::TableInstrument(const InstrumentConfig& config) : config_{config} {
    for (const SignalConfig& signal : config.signals) {
        if (is_output(signal.signal)) continue;
        inputs_.push_back({.signal = &signal, .locations = read_locations(signal)});
    }
    std::ranges::sort(inputs_, {}, [](const Input& input) { return read_order(input.signal->signal); });
}

std::vector<Location> TableInstrument::read_locations(const SignalConfig& signal) {
    std::vector<Location> locations;
    for (ChannelId channel{signal.channels.low}; channel.number <= signal.channels.high; ++channel.number) {
        locations.push_back(signal.read->advanced(channel.number - signal.channels.low, channel));
    }
    return locations;
}

// Identifying.

std::vector<std::string> TableInstrument::identify() {
    std::vector<std::string> findings;
    for (const Expectation& check : config_.checks) {
        give_way();
        if (const auto found = run_check(check)) findings.push_back(check.what + ' ' + *found);
    }

    read_units();
    for (const auto& [factor, scale] : scales_) {
        const std::string of = factor == Factor::temperature ? "" : fmt::format(" of the {}", factor.name());
        if (scale.fahrenheit) findings.emplace_back("talks in °F");
        if (scale.decimals > 0) findings.push_back(fmt::format("decimals{} {}", of, scale.decimals));
    }

    // It may be another unit than before, with other alarms.
    absent_alarms_.clear();
    return findings;
}

TableInstrument::Verdict TableInstrument::judge(const Expectation& expectation) {
    if (is_read_as_text(expectation)) {
        const std::string text = read_text(expectation.at);
        return {.as_expected = matches(expectation, text), .found = in_quotes(text)};
    }
    const double value = read_number(expectation.at, nullptr).number;
    return {.as_expected = number_satisfies(expectation, value), .found = fmt::to_string(value)};
}

/// Returns the value in words, or nothing for an optional check that the device refuses. Throws when it fails.
std::optional<std::string> TableInstrument::run_check(const Expectation& check) {
    Verdict verdict;
    try {
        verdict = judge(check);
    } catch (const DeviceError& error) {
        if (check.optional) return std::nullopt;
        throw DeviceError{fmt::format("its {} cannot be read: {}. {}", check.what, error.what(), check.advice())};
    }

    if (verdict.as_expected) return verdict.found;
    throw DeviceError{
        fmt::format("its {} is {}, not what the profile expects. {}", check.what, verdict.found, check.advice())};
}

/// Empty for an optional setting that this unit lacks.
std::optional<double> TableInstrument::read_scaling(const ScalingSource& source) {
    double value = 0;
    try {
        value = read_number(source.at, nullptr).number;
    } catch (const Unsupported&) {
        if (!source.optional || answered_scaling_.contains(&source)) throw;
        return std::nullopt;
    }
    answered_scaling_.insert(&source);

    if (is_known_scaling(source, value)) return value;
    throw DeviceError{
        fmt::format("its {} setting reads {:g}, which the profile does not know. Check that it is the right instrument",
                    name_of(source.gives), value)};
}

void TableInstrument::read_units() {
    PanelScales scales;
    PerFactor<bool> is_whole;
    for (const ScalingSource& source : config_.scaling) {
        const std::optional<double> value = read_scaling(source);
        if (!value) continue;
        PanelScale& scale = scales.get_or_add(source.of);
        switch (source.gives) {
            case Scaling::decimals: scale.decimals = static_cast<int>(*value); break;
            case Scaling::fahrenheit: scale.fahrenheit = scaling_is_on(source, *value); break;
            case Scaling::whole_degrees: is_whole.set(source.of, scaling_is_on(source, *value)); break;
        }
    }
    for (auto& [factor, scale] : scales) {
        if (is_whole.value_or(factor, false)) scale.decimals = 0;
    }

    scales_ = std::move(scales);
    scale_read_at_ = BenchClock::now();
}

// Polling.

Poll TableInstrument::poll(Reads reads) {
    pulses_.release_stuck();

    const bool has_scaling = !config_.scaling.empty();
    if (has_scaling && BenchClock::now() - scale_read_at_ > scale_valid_for) read_units();

    // Of several complaints, the last one stands.
    Poll result = read_inputs(reads);
    if (auto alarms = read_alarms(reads)) result.alarm = std::move(alarms);

    if (result.readings.empty()) {
        if (config_.alarms.empty()) show_sign_of_life();
        result.finished = BenchClock::now();
    } else {
        // The readings' own age counts, however long the alarms took.
        result.finished = result.readings.back().when.arrived;
    }
    return result;
}

Poll TableInstrument::read_inputs(Reads reads) {
    Poll result;
    result.readings.reserve(inputs_.size());
    filter_.start_poll(reads);

    begin_poll();
    try {
        read_inputs_into(result);
    } catch (...) {
        // Or later reads would be answered from what this poll has kept.
        end_poll();
        throw;
    }
    end_poll();
    return result;
}

void TableInstrument::read_inputs_into(Poll& poll) {
    for (const Input& input : inputs_) {
        if (!filter_.wants(input.signal->signal)) continue;
        Reading reading = read_input(input);
        filter_.take(reading);

        if (reading.signal != Signal::alarm) {
            poll.readings.push_back(std::move(reading));
        } else if (reading.value != 0) {
            poll.alarm = "its alarm signal";
        }
    }
}

Reading TableInstrument::read_input(const Input& input) {
    const SignalConfig& signal = *input.signal;
    const bool per_channel = is_per_channel(signal.signal);
    Reading reading{.signal = signal.signal, .when = {.sent = Instant::max()}, .first = {signal.channels.low}};
    if (per_channel) reading.channels.reserve(input.locations.size());

    for (const Location& at : input.locations) {
        const Raw raw = read_number(at, &signal);

        // The window spans the exchanges of all channels.
        reading.when.sent = std::min(reading.when.sent, raw.when.sent);
        reading.when.arrived = std::max(reading.when.arrived, raw.when.arrived);

        const double value = input_value(signal, raw.number, scale_for(signal.signal, scales_));
        if (per_channel) {
            reading.channels.push_back(value);
        } else {
            reading.value = value;
        }
    }
    return reading;
}

/// Active alarms are read each time; the others take turns, within half the poll period.
std::optional<std::string> TableInstrument::read_alarms(Reads reads) {
    if (config_.alarms.empty()) return std::nullopt;

    std::vector<std::string> complaints;
    const std::set<std::size_t> active_before = active_alarms_;
    for (const std::size_t index : active_before) read_alarm(index, complaints);

    const Instant out_of_time_at = BenchClock::now() + config_.poll / 2;
    for (std::size_t turns = 1; turns <= config_.alarms.size(); ++turns) {
        const std::size_t index = next_alarm_;
        next_alarm_ = (next_alarm_ + 1) % config_.alarms.size();
        if (!active_before.contains(index) && !absent_alarms_.contains(index)) read_alarm(index, complaints);

        if (reads == Reads::everything) continue;
        if (turns == alarms_a_poll(config_) || BenchClock::now() > out_of_time_at) break;
    }

    if (complaints.empty()) return std::nullopt;
    return fmt::to_string(fmt::join(complaints, ", "));
}

void TableInstrument::read_alarm(std::size_t index, std::vector<std::string>& complaints) {
    const Expectation& alarm = config_.alarms[index];
    give_way();

    Verdict verdict;
    try {
        verdict = judge(alarm);
    } catch (const Unsupported&) {
        if (!alarm.optional || answered_alarms_.contains(index)) throw;
        absent_alarms_.insert(index);
        return;
    }
    answered_alarms_.insert(index);

    if (verdict.as_expected) {
        active_alarms_.erase(index);
    } else {
        active_alarms_.insert(index);
        complaints.push_back(fmt::format("{} ({})", alarm.what, verdict.found));
    }
}

/// An instrument with outputs alone must still show that it is alive.
void TableInstrument::show_sign_of_life() {
    for (const SignalConfig& signal : config_.signals) {
        if (!signal.read) continue;
        read_output(signal.signal, {signal.channels.low});
        return;
    }
    identify();
}

}  // namespace twistbench
