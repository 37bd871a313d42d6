#include "drivers/instruments/table_instrument.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <thread>

#include "config/text.hpp"
#include "drivers/links/text_wire.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// Somebody at the panel can change the unit at any time.
constexpr Duration scale_believed_for = 5s;
constexpr std::size_t most_alarms_a_poll = 8;
constexpr Duration audit_every = 250ms;

/// A device may keep fewer digits than it was sent, and a negative supply answers with its sign.
bool agrees(const SignalConfig& signal, double found, double wanted) {
    const double slack = is_switch(signal.signal)    ? 0
                         : is_thermal(signal.signal) ? 0.06
                                                     : 1e-3 * std::abs(wanted) + 1e-9;
    return std::abs((signal.signal == Signal::voltage_setpoint ? std::abs(found) : found) - wanted) <= slack;
}

bool listed(const std::vector<double>& values, double value) {
    return std::find(values.begin(), values.end(), value) != values.end();
}

}  // namespace

std::unique_ptr<Instrument> make_instrument(const InstrumentConfig& config, Port& port) {
    return (config.protocol == Protocol::modbus ? modbus_instrument
            : config.protocol == Protocol::text ? text_instrument
                                                : glassman_supply)(config, port);
}

std::string TableInstrument::judge(const Expectation& expectation, std::string& found) {
    const bool numeric =
        expectation.about || !expectation.good.empty() || !expectation.bad.empty() || expectation.mask != 0;
    bool holds = false;
    if (!numeric && (!expectation.at.query.empty() || expectation.at.encoding == Encoding::text)) {
        const std::string text = read_text(expectation.at);
        found = in_quotes(text);
        holds = matches(expectation, text);
    } else {
        const double value = read_number(expectation.at, nullptr).number;
        found = fmt::to_string(value);
        const bool masked =
            !(std::abs(value) < 1e15) || (static_cast<std::uint64_t>(std::abs(value)) & expectation.mask) != 0;
        holds = (expectation.good.empty() || listed(expectation.good, value)) && !listed(expectation.bad, value) &&
                !masked &&
                std::abs(value - expectation.about.value_or(value)) <=
                    0.02 * std::abs(expectation.about.value_or(0)) + 1e-4;
    }
    return holds ? "" : fmt::format("{} ({})", expectation.what, found);
}

void TableInstrument::read_scale() {
    TemperatureScale scale;
    bool whole = false;
    for (const ScalingSource& source : config_.scaling) {
        double value = 0;
        try {
            value = read_number(source.at, nullptr).number;
            present_.insert(&source);
        } catch (const Unsupported&) {
            if (!source.optional || present_.contains(&source)) throw;
            continue;
        }
        const bool known = source.gives == Scaling::decimals
                               ? listed({0, 1, 2, 3, 4}, value)
                               : !source.off_code || value == source.on_code || value == source.off_code;
        if (!known)
            throw DeviceError{fmt::format(
                "its {} setting reads {:g}, which the profile does not know. Check that it is the right instrument",
                name_of(source.gives), value)};
        const bool on = source.on_code ? value == source.on_code : value != 0;
        if (source.gives == Scaling::decimals) scale.decimals = static_cast<int>(value);
        if (source.gives == Scaling::fahrenheit) scale.fahrenheit = on;
        if (source.gives == Scaling::whole_degrees) whole = on;
    }
    scale_ = {scale.fahrenheit, whole ? 0 : scale.decimals};
    scale_read_at_ = BenchClock::now();
}

std::vector<std::string> TableInstrument::identify() {
    std::vector<std::string> findings;
    for (const Expectation& check : config_.checks) {
        give_way();
        std::string found;
        try {
            if (judge(check, found).empty()) {
                findings.push_back(check.what + ' ' + found);
                continue;
            }
        } catch (const DeviceError& error) {
            if (check.optional) continue;
            throw DeviceError{fmt::format("its {} cannot be read: {}. {}", check.what, error.what(), check.advice())};
        }
        throw DeviceError{
            fmt::format("its {} is {}, not what the profile expects. {}", check.what, found, check.advice())};
    }
    read_scale();
    if (scale_.fahrenheit) findings.emplace_back("talks in °F");
    if (scale_.decimals > 0) findings.push_back(fmt::format("decimals {}", scale_.decimals));
    absent_alarms_.clear();
    return findings;
}

Reading TableInstrument::read_input(const SignalConfig& signal) {
    Reading reading{signal.signal, {Instant::max(), {}}, 0, {signal.channels.low}};
    std::vector<Location>& locations = inputs_[slot(signal.signal)];
    for (ChannelId channel{signal.channels.low + static_cast<int>(locations.size())};
         channel.number <= signal.channels.high; ++channel.number)
        locations.push_back(signal.read->advanced(index_of(signal, channel), channel));
    if (is_per_channel(signal.signal)) reading.channels.reserve(locations.size());
    for (const Location& at : locations) {
        const Raw raw = read_number(at, &signal);
        reading.when = {std::min(reading.when.sent, raw.when.sent), std::max(reading.when.arrived, raw.when.arrived)};
        const double value = physical_value(signal, raw.number, scale_);
        is_per_channel(signal.signal) ? reading.channels.push_back(value) : void(reading.value = value);
    }
    return reading;
}

/// Active alarms are read each time; the others take turns, within half the poll period.
std::string TableInstrument::read_alarms(bool all) {
    std::vector<std::string> complaints;
    const auto read = [&](std::size_t index) {
        const Expectation& alarm = config_.alarms[index];
        give_way();
        try {
            std::string found;
            const std::string complaint = judge(alarm, found);
            present_.insert(&alarm);
            complaint.empty() ? void(active_alarms_.erase(index)) : void(active_alarms_.insert(index));
            if (!complaint.empty()) complaints.push_back(complaint);
        } catch (const Unsupported&) {
            if (!alarm.optional || present_.contains(&alarm)) throw;
            absent_alarms_.insert(index);
        }
    };
    const std::set<std::size_t> active = active_alarms_;
    for (const std::size_t index : active) read(index);
    const Instant enough = BenchClock::now() + config_.poll / 2;
    for (std::size_t turn = 0; turn < config_.alarms.size(); ++turn) {
        if (!all && turn > 0 && (turn == most_alarms_a_poll || BenchClock::now() > enough)) break;
        const std::size_t index = std::exchange(next_alarm_, (next_alarm_ + 1) % config_.alarms.size());
        if (!active.contains(index) && !absent_alarms_.contains(index)) read(index);
    }
    return fmt::to_string(fmt::join(complaints, ", "));
}

/// A relay that has dropped, or a setting changed at the panel, must not pass as a long life. The outputs take turns.
std::string TableInstrument::audit_outputs() {
    if (held_.empty() || BenchClock::now() - audited_at_ < audit_every) return {};
    give_way();
    audited_at_ = BenchClock::now();
    const auto next = held_.upper_bound(audited_);
    const auto [output, wanted] = next == held_.end() ? *held_.begin() : *next;
    audited_ = output;
    const double found = *read_output(output.first, output.second);
    if (agrees(*config_.find(output.first), found, wanted)) return {};
    held_.erase(output);
    return fmt::format("{}{} has changed by itself from {:g} to {:g}", name_of(output.first),
                       output.second.number > 0 ? fmt::format(" of channel {}", output.second.number) : "", wanted,
                       found);
}

Poll TableInstrument::read_inputs(Reads reads) {
    Poll poll;
    poll.readings.reserve(config_.signals.size());
    begin_poll();
    try {
        for (const SignalConfig& signal : config_.signals) {
            const bool may_wait = signal.signal == Signal::voltage || signal.signal == Signal::frequency;
            if (is_output(signal.signal) || (may_wait && reads == Reads::trips)) continue;
            Reading reading = read_input(signal);
            if (signal.signal == Signal::trip && reading.channels != last_trips_) {
                last_trips_ = reading.channels;
                reads = Reads::usual;
            }
            if (signal.signal != Signal::alarm)
                poll.readings.push_back(std::move(reading));
            else if (reading.value != 0)
                poll.alarm = "its alarm signal";
        }
    } catch (...) {
        // Or later reads would be answered from what this poll has kept.
        end_poll();
        throw;
    }
    end_poll();
    return poll;
}

Poll TableInstrument::poll(Reads reads) {
    if (!config_.scaling.empty() && BenchClock::now() - scale_read_at_ > scale_believed_for) read_scale();
    Poll poll = read_inputs(reads);
    if (const std::string alarms = config_.alarms.empty() ? "" : read_alarms(reads == Reads::everything);
        !alarms.empty())
        poll.alarm = alarms;
    if (std::string drift = audit_outputs(); !drift.empty()) poll.alarm = std::move(drift);
    // An instrument with outputs alone must still show that it is alive.
    if (poll.readings.empty() && config_.alarms.empty()) {
        const auto readable = std::find_if(config_.signals.begin(), config_.signals.end(),
                                           [](const SignalConfig& signal) { return signal.read.has_value(); });
        readable != config_.signals.end() ? void(read_output(readable->signal, {readable->channels.low}))
                                          : void(identify());
    }
    // The readings' own age counts, however long the alarms took.
    poll.finished = poll.readings.empty() ? BenchClock::now() : poll.readings.back().when.arrived;
    return poll;
}

std::optional<double> TableInstrument::read_output(Signal name, ChannelId channel) {
    const SignalConfig& signal = *config_.find(name);
    if (!signal.read) return std::nullopt;
    return physical_value(
        signal, read_number(signal.read->advanced(index_of(signal, channel), channel), &signal).number, scale_);
}

void TableInstrument::confirm(const SignalConfig& signal, const Command& command, double sent) {
    const double wanted = physical_value(signal, sent, scale_);
    double found = 0;
    for (const auto pause : read_back_pauses) {
        if (pause > 0ms && !command.switches_hv_off()) give_way();
        std::this_thread::sleep_for(pause);
        found = *read_output(signal.signal, command.channel);
        if (agrees(signal, found, wanted)) return;
    }
    throw DeviceError{fmt::format("it reads back {:g} after {:g} was written", found, wanted)};
}

void TableInstrument::write(const Command& command) {
    const SignalConfig& signal = *config_.find(command.signal);
    // With HV off, nothing depends on the outputs, and people may be at the panels.
    if (command.switches_hv_off() || (command.signal == Signal::wave_on && command.value == 0)) held_.clear();
    held_.erase({command.signal, command.channel});
    if (signal.toggle && read_output(signal.signal, {}) == command.value) return;
    if (signal.signal == Signal::temperature_setpoint) read_scale();
    const double raw = raw_value(signal, command.value, scale_);
    const double sent = write_raw(signal, command, raw);
    // Nothing else may show that the frequency is not the one on record.
    if (const double held = physical_value(signal, sent, scale_);
        signal.signal == Signal::frequency_setpoint && std::abs(held / command.value - 1) > 0.01) {
        throw DeviceError{fmt::format("the nearest that it can hold to {:g} Hz is {:g} Hz", command.value, held)};
    }
    if (!signal.read || signal.signal == Signal::heartbeat) return;
    confirm(signal, command, sent);
    const bool shapes_stress = signal.signal == Signal::connect || signal.signal == Signal::frequency_setpoint ||
                               signal.signal == Signal::duty_setpoint;
    if (shapes_stress && command.value != 0)
        held_[{command.signal, command.channel}] = physical_value(signal, sent, scale_);
}

}  // namespace twistbench
