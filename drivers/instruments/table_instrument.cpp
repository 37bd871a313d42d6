#include "drivers/instruments/table_instrument.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <thread>

#include "config/text.hpp"
#include "drivers/links/text_client.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// Somebody at the panel can change the unit at any time.
constexpr Duration scale_valid_for = 5s;
constexpr std::size_t most_alarms_a_poll = 8;
constexpr Duration audit_every = 250ms;
/// How far the frequency that a device can hold may be from the one asked for.
constexpr double frequency_tolerance = 0.01;

/// A device may keep fewer digits than it was sent.
double read_back_tolerance(Signal signal, double wanted) {
    constexpr double over_half_a_tenth_degree = 0.06;
    if (is_switch(signal)) return 0;
    if (is_thermal(signal)) return over_half_a_tenth_degree;
    return 1e-3 * std::abs(wanted) + 1e-9;
}

bool read_back_agrees(Signal signal, double found, double wanted) {
    // A negative supply answers with its sign.
    if (signal == Signal::voltage_setpoint) found = std::abs(found);
    return std::abs(found - wanted) <= read_back_tolerance(signal, wanted);
}

/// Whether nothing but its own read-back would show that this output has changed by itself.
bool needs_audit(Signal output) {
    return output == Signal::connect || output == Signal::frequency_setpoint || output == Signal::duty_setpoint;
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
        Input input{.signal = &signal};
        for (ChannelId channel{signal.channels.low}; channel.number <= signal.channels.high; ++channel.number) {
            input.locations.push_back(signal.read->advanced(index_of(signal, channel), channel));
        }
        inputs_.push_back(std::move(input));
    }
    std::ranges::sort(inputs_, {}, [](const Input& input) { return read_order(input.signal->signal); });
}

// Identifying.

std::vector<std::string> TableInstrument::identify() {
    std::vector<std::string> findings;
    for (const Expectation& check : config_.checks) {
        give_way();
        if (const auto found = run_check(check)) findings.push_back(check.what + ' ' + *found);
    }

    read_scale();
    if (scale_.fahrenheit) findings.emplace_back("talks in °F");
    if (scale_.decimals > 0) findings.push_back(fmt::format("decimals {}", scale_.decimals));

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

void TableInstrument::read_scale() {
    TemperatureScale scale;
    bool whole_degrees = false;
    for (const ScalingSource& source : config_.scaling) {
        const std::optional<double> value = read_scaling(source);
        if (!value) continue;
        switch (source.gives) {
            case Scaling::decimals: scale.decimals = static_cast<int>(*value); break;
            case Scaling::fahrenheit: scale.fahrenheit = scaling_is_on(source, *value); break;
            case Scaling::whole_degrees: whole_degrees = scaling_is_on(source, *value); break;
        }
    }
    if (whole_degrees) scale.decimals = 0;

    scale_ = scale;
    scale_read_at_ = BenchClock::now();
}

// Polling.

Poll TableInstrument::poll(Reads reads) {
    const bool has_scaling = !config_.scaling.empty();
    if (has_scaling && BenchClock::now() - scale_read_at_ > scale_valid_for) read_scale();

    // Of several complaints, the last one stands.
    Poll result = read_inputs(reads);
    if (auto alarms = read_alarms(reads)) result.alarm = std::move(alarms);
    if (auto drift = audit_next_output()) result.alarm = std::move(drift);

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

        const double value = physical_value(signal, raw.number, scale_);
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
        if (turns == most_alarms_a_poll || BenchClock::now() > out_of_time_at) break;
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

/// A relay that has dropped, or a setting changed at the panel, must not pass as a long life. The outputs take turns.
std::optional<std::string> TableInstrument::audit_next_output() {
    if (held_.empty()) return std::nullopt;
    if (BenchClock::now() - audited_at_ < audit_every) return std::nullopt;
    give_way();

    auto next = held_.upper_bound(last_audited_);
    if (next == held_.end()) next = held_.begin();
    const auto [signal, channel] = next->first;
    const double wanted = next->second;
    last_audited_ = next->first;
    audited_at_ = BenchClock::now();

    const double found = *read_output(signal, channel);
    if (read_back_agrees(signal, found, wanted)) return std::nullopt;

    held_.erase(next);
    const std::string of_channel = channel.number > 0 ? fmt::format(" of channel {}", channel.number) : "";
    return fmt::format("{}{} has changed by itself from {:g} to {:g}", name_of(signal), of_channel, wanted, found);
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

// Writing.

std::optional<double> TableInstrument::read_output(Signal name, ChannelId channel) {
    const SignalConfig& signal = *config_.find(name);
    if (!signal.read) return std::nullopt;
    const Location at = signal.read->advanced(index_of(signal, channel), channel);
    return physical_value(signal, read_number(at, &signal).number, scale_);
}

void TableInstrument::write(const Command& command) {
    const SignalConfig& signal = *config_.find(command.signal);
    release_held_outputs(command);

    // A key that toggles is pressed only when the state is the wrong one.
    if (signal.toggle) {
        const std::optional<double> state = read_output(signal.signal, {});
        if (state && *state == command.value) return;
    }

    // The unit may have been changed at the panel, and 100 °F is not 100 °C.
    if (signal.signal == Signal::temperature_setpoint) read_scale();
    const double raw_sent = write_raw(signal, command, raw_value(signal, command.value, scale_));
    const double sent = physical_value(signal, raw_sent, scale_);

    // Nothing else may show that the frequency is not the one on record.
    if (signal.signal == Signal::frequency_setpoint && std::abs(sent / command.value - 1) > frequency_tolerance) {
        throw DeviceError{fmt::format("the nearest that it can hold to {:g} Hz is {:g} Hz", command.value, sent)};
    }

    if (!signal.read || signal.signal == Signal::heartbeat) return;
    confirm(signal, command, sent);
    if (needs_audit(signal.signal) && command.value != 0) held_[{command.signal, command.channel}] = sent;
}

void TableInstrument::release_held_outputs(const Command& command) {
    held_.erase({command.signal, command.channel});

    // With the stress off, nothing depends on the outputs, and people may be at the panels.
    const bool switches_wave_off = command.signal == Signal::wave_on && command.value == 0;
    if (command.switches_hv_off() || switches_wave_off) held_.clear();
}

void TableInstrument::confirm(const SignalConfig& signal, const Command& command, double wanted) {
    double found = 0;
    for (const auto pause : read_back_pauses) {
        if (pause > 0ms && !command.switches_hv_off()) give_way();
        std::this_thread::sleep_for(pause);
        found = *read_output(signal.signal, command.channel);
        if (read_back_agrees(signal.signal, found, wanted)) return;
    }
    throw DeviceError{fmt::format("it reads back {:g} after {:g} was written", found, wanted)};
}

}  // namespace twistbench
