#include "config/signal_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <iterator>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/campaign.hpp"
#include "config/command_reader.hpp"
#include "config/factor_names.hpp"
#include "config/signal_units.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr int default_heartbeats_per_timeout = 5;
/// Time enough for a ramp of 1.5 K/min to move by a tenth of a degree.
constexpr Duration default_chamber_confirmation = 5s;

/// The hardware may clear these by itself, so reading them back proves nothing.
bool is_momentary(Signal signal) {
    return signal == Signal::heartbeat || signal == Signal::trip_reset || signal == Signal::door_latch_set;
}

/// How the raw value becomes a quantity or a state.
void read_conversion(const Table& table, const EntryReader& entries, SignalConfig& signal) {
    if (carries_quantity(signal.signal)) {
        read_signal_unit(table, entries, signal);
        return;
    }
    signal.invert = table.flag("invert").value_or(false);
    if (signal.signal == Signal::trip) signal.counts = table.flag("counts").value_or(false);
}

void read_toggle(const Table& table, const EntryReader& entries, SignalConfig& signal) {
    const Table toggle = table.table("toggle");
    if (!toggle) return;

    toggle.require("value", "1");
    signal.write = entries.required_location(toggle);
    signal.toggle = toggle.number("value");
    if (signal.signal != Signal::chamber_on) {
        table.error("toggle", "only chamber_on may toggle: other outputs must have a sure way to switch off.");
    }
}

bool is_one_bit(const Location& at) {
    return holds_bits(at.area) || at.bit.has_value();
}

void check_code_pair(const Table& table) {
    if (table.has("on") != table.has("off")) table.error("give the codes for both on and off, or neither.");
}

/// A read-back has the command's codes, unless it has its own or is a bit that cannot hold them.
void read_codes_of_read_back(const Table& read_back, SignalConfig& signal) {
    signal.invert_read = read_back.flag("invert").value_or(false);
    check_code_pair(read_back);

    const auto fits_a_bit = [](std::optional<double> code) { return !code || *code == 0 || *code == 1; };
    const bool codes_fit = !is_one_bit(*signal.read) || (fits_a_bit(signal.on_code) && fits_a_bit(signal.off_code));
    if (codes_fit && !read_back.has("on")) return;
    signal.read_on_code = read_back.number("on");
    signal.read_off_code = read_back.number("off");
}

/// An output is read back where it is written, unless `read_back` is another place or false.
void read_modbus_read_back(const Table& table, const EntryReader& entries, SignalConfig& signal) {
    if (table.is("read_back", TomlNode::Kind::table)) {
        const Table read_back = table.table("read_back");
        signal.read = entries.required_location(read_back);
        check_address_space(read_back, *signal.read, channel_count(signal.channels));
        if (is_switch(signal.signal)) read_codes_of_read_back(read_back, signal);
        return;
    }
    const bool is_wanted = table.flag("read_back").value_or(!is_momentary(signal.signal));
    // A toggle cannot do without the present state.
    if (!is_wanted && !signal.toggle) signal.read.reset();
}

void read_modbus_signal(const Table& table, const EntryReader& entries, SignalConfig& signal) {
    const Location at = entries.required_location(table);
    signal.read = at;
    if (at.encoding == Encoding::text) table.error("type", "a signal is a number. Use u16, i16, u32, i32 or f32.");
    check_address_space(table, at, channel_count(signal.channels));

    if (is_one_bit(at) && carries_quantity(signal.signal)) {
        table.error(fmt::format("{} is a number. Give it a whole holding or input register.", table.name()));
    }

    if (is_switch(signal.signal)) {
        signal.on_code = table.number("on");
        signal.off_code = table.number("off");
        check_code_pair(table);
        signal.read_on_code = signal.on_code;
        signal.read_off_code = signal.off_code;
    }
    if (!is_output(signal.signal)) return;

    signal.write = at;
    if (carries_quantity(signal.signal)) signal.also_at = table.integer("also_at", 0, 65536 - at.width);
    read_toggle(table, entries, signal);
    if (!is_writable(signal.write->area)) {
        table.error(fmt::format("{} is an output. Give it a coil or a holding register.", table.name()));
    }
    read_modbus_read_back(table, entries, signal);
}

void check_reply_bits(const Table& table, const SignalConfig& signal) {
    if (!signal.read) return;
    const Location& first = *signal.read;
    const bool shares_one_key = !first.key.empty() && !first.bit && !first.character;
    const bool names_channel = (first.query + first.key).find("{channel}") != std::string::npos;
    if (channel_count(signal.channels) > 1 && shares_one_key && !names_channel) {
        table.error("key", "all channels would read one value. Put {channel} in the key or the query.");
    }

    const Location last = signal.read->advanced(channel_count(signal.channels) - 1);
    if (last.bit && *last.bit > highest_value_bit) {
        table.error("bit", "the channels run past bit 31 of the reply. Start lower, or put {channel} in the query.");
    }
}

void read_text_signal(const Table& table, const EntryReader& entries, SignalConfig& signal) {
    // An output may go without a read-back.
    if (is_output(signal.signal)) {
        signal.read = entries.location(table);
    } else {
        signal.read = entries.required_location(table);
    }
    check_reply_bits(table, signal);

    if (is_switch(signal.signal)) {
        signal.on_replies = table.texts("on_reply");
        signal.off_replies = table.texts("off_reply");
        signal.invert_read = table.flag("invert_query").value_or(false);
        if (signal.invert_read && !signal.read) table.error("invert_query", "there is no query to invert. Add one.");
    }
    if (is_output(signal.signal)) read_text_commands(table, entries, signal);
}

/// Its driver knows the frames, so a signal has nothing to describe.
void check_glassman_signal(const Table& table, Signal signal) {
    if (signal == Signal::hv_on || signal.factor() == Factor::voltage) return;
    table.error("this supply offers only hv_on, voltage and voltage_setpoint.");
}

void read_confirmation_time(const Table& table, SignalConfig& signal) {
    if (is_of_chamber(signal.signal)) signal.confirm_within = default_chamber_confirmation;
    signal.confirm_within = table.duration("confirm_within").value_or(signal.confirm_within);

    if (signal.signal == Signal::hv_on && signal.confirm_within > 1s) {
        table.error("confirm_within", "HV-off must be confirmed within 1 s. Shorten it, or read back the coil.");
    } else if (signal.confirm_within > 100s) {
        table.error("confirm_within", "confirm_within must be at most 100 s. Shorten it.");
    }
}

/// The heartbeat's timeout is the instrument's watchdog.
void read_heartbeat_timing(const Table& table, SignalConfig& heartbeat, InstrumentConfig& instrument) {
    table.require("timeout", "\"1 s\", the time after which the hardware drops HV");
    const auto timeout = table.duration("timeout");
    instrument.watchdog = timeout;

    const Duration default_period = timeout.value_or(Duration{}) / default_heartbeats_per_timeout;
    heartbeat.period = table.duration("period").value_or(default_period);
    if (timeout && 2 * heartbeat.period > *timeout) {
        table.error("period", "the heartbeat's period must be at most half its timeout. Shorten it.");
    }
}

void read_place_and_commands(const Table& table, const EntryReader& entries, Protocol protocol, SignalConfig& signal) {
    if (protocol == Protocol::modbus) {
        read_modbus_signal(table, entries, signal);
    } else {
        read_text_signal(table, entries, signal);
    }
}

/// A chamber switches its humidity off by a command, by a number that stands for that, or by switches of its own.
void read_humidity_off(const Table& table, const EntryReader& entries, Protocol protocol, SignalConfig& setpoint) {
    setpoint.off_value = table.number("off_value");
    if (protocol == Protocol::text) {
        setpoint.off_command = entries.expanded_text(table, "off");
        setpoint.off_replies = table.texts("off_reply");
    }

    for (const Table& entry : table.tables("enable")) {
        SignalConfig enable{.signal = Signal::chamber_on};
        read_conversion(entry, entries, enable);
        read_place_and_commands(entry, entries, protocol, enable);
        if (enable.toggle) entry.error("toggle", "enable must have a sure way to switch off, and cannot toggle.");
        if (setpoint.read && !enable.read) {
            entry.error("the set point is read back, so its enable must be too. Give it a query or a read_back.");
        }
        if (entries.applies(entry)) setpoint.enables.push_back(std::move(enable));
    }

    const bool has_own_off = setpoint.off_value || !setpoint.off_command.empty();
    setpoint.zero_is_off = has_own_off || !setpoint.enables.empty();
    if (has_own_off && table.has("enable")) {
        table.error("enable", "this set point has two ways to switch off. Keep enable, or else off and off_value.");
    }
    if (!has_own_off && !setpoint.off_replies.empty()) {
        table.error("off_reply", "off_reply answers a command that is missing. Add one, like off = \"HUMI, SOFF\".");
    }
}

SignalConfig read_signal(const Table& table, Signal name, const EntryReader& entries, Range<int> channels,
                         InstrumentConfig& instrument) {
    // An entry that is no table has been noted. It stands in, so that the signal is not reported as missing too.
    if (!table) return {.signal = name, .channels = channels};

    SignalConfig signal{.signal = name};
    if (is_per_channel(name)) signal.channels = read_channels(table, channels, most_channels);
    if (instrument.protocol == Protocol::trip_board) return signal;
    if (instrument.protocol == Protocol::glassman) {
        check_glassman_signal(table, name);
        return signal;
    }

    read_conversion(table, entries, signal);
    if (is_output(name)) read_confirmation_time(table, signal);
    read_place_and_commands(table, entries, instrument.protocol, signal);
    if (is_output(name) && is_switch(name) && !is_momentary(name)) read_pulse(table, entries, signal);
    if (name == Signal::setpoint_of(Factor::humidity)) read_humidity_off(table, entries, instrument.protocol, signal);
    if (name == Signal::heartbeat) read_heartbeat_timing(table, signal, instrument);
    return signal;
}

/// The duty cycle's set point has a short name beside the regular one.
std::string key_of(Signal signal, const Table& signals) {
    std::string usual = name_of(signal);
    if (signal != Signal::duty_setpoint) return usual;

    std::string regular = fmt::format("{}_setpoint", Factor::duty_cycle.name());
    if (!signals.has(regular)) return usual;
    if (signals.has(usual)) signals.error(regular, fmt::format("{} is the same as {}. Remove one.", regular, usual));
    return regular;
}

/// A name that is no slip of the pen may be meant for a factor of the lab's own.
void refuse_unknown_signals(const Table& signals, const std::vector<std::string>& known) {
    constexpr std::string_view ending = "_setpoint";
    for (const std::string& key : signals.keys()) {
        if (std::find(known.begin(), known.end(), key) != known.end()) continue;

        std::string message = fmt::format("unknown key {}. Did you mean \"{}\"?", in_quotes(key), nearest(key, known));
        const std::string factor = key.ends_with(ending) ? key.substr(0, key.size() - ending.size()) : key;
        if (!Factor::known(factor) && !objection_to_factor_name(factor)) {
            message += fmt::format(" For a factor of your own, add [factors.{}] to the bench file.", factor);
        }
        signals.error(key, std::move(message));
    }
}

}  // namespace

Range<int> read_channels(const Table& table, Range<int> otherwise, int most) {
    const std::vector<int> numbers = table.number_list("channels", most);
    if (numbers.empty()) return otherwise;

    const Range<int> channels{.low = numbers.front(), .high = numbers.back()};
    const bool has_gaps = channel_count(channels) != std::ssize(numbers);
    if (has_gaps) table.error("channels", "channels must be one run of numbers, like \"7-12\".");
    return channels;
}

void read_signals(const Table& owner, const EntryReader& entries, Range<int> channels, InstrumentConfig& instrument) {
    const Table signals = owner.table("signals");
    std::vector<std::string> known{name_of(Signal::duty_setpoint)};
    for (const Signal name : Signal::all(entries.factors())) {
        const std::string key = known.emplace_back(key_of(name, signals));
        if (!signals.has(key)) continue;

        std::optional<SignalConfig> signal;
        const bool is_turned_off = signals.is(key, TomlNode::Kind::flag) && !*signals.flag(key);
        if (!is_turned_off) {
            const Table table = signals.table(key);
            signal = read_signal(table, name, entries, channels, instrument);
            if (!entries.applies(table)) continue;
        }

        std::erase_if(instrument.signals, [&](const SignalConfig& earlier) { return earlier.signal == name; });
        if (signal) instrument.signals.push_back(std::move(*signal));
    }
    refuse_unknown_signals(signals, known);

    // The same order, whether the profile or the bench file has given a signal.
    std::sort(instrument.signals.begin(), instrument.signals.end(),
              [](const SignalConfig& a, const SignalConfig& b) { return a.signal < b.signal; });
}

}  // namespace twistbench
