#include "config/signal_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/campaign.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr int last_address = 65535;

std::optional<Dimension> dimension_of(Signal signal) {
    using enum Signal;
    if (signal == voltage || signal == voltage_setpoint) return Dimension::voltage;
    if (signal == frequency || signal == frequency_setpoint) return Dimension::frequency;
    if (signal == temperature || signal == temperature_setpoint) return Dimension::temperature;
    if (signal == duty_setpoint) return Dimension::fraction;
    return signal == current ? std::optional{Dimension::current} : std::nullopt;
}

void read_scale(const Table& table, SignalConfig& signal) {
    const auto dimension = dimension_of(signal.signal);
    if (!dimension) {
        signal.invert = table.flag("invert").value_or(false);
        signal.counts = signal.signal == Signal::trip && table.flag("counts").value_or(false);
        return;
    }
    const bool thermal = dimension == Dimension::temperature;
    table.require("unit",
                  thermal ? "\"0.1 °C\", the worth of one count"
                          : fmt::format("\"1 {}\", the worth of one count", split(example_of(*dimension), " ").back()));
    const auto unit = table.quantity("unit", thermal ? Dimension::temperature_step : *dimension, Sign::any);
    if (unit == 0.0) table.error("unit", "unit is the worth of one count, and cannot be zero.");
    signal.unit = unit.value_or(1);
    const bool fahrenheit = thermal && unit && lower_case(trim(*table.text("unit"))).ends_with('f');
    signal.offset = table.quantity("offset", *dimension, Sign::any).value_or(fahrenheit ? -160.0 / 9 : 0);
}

}  // namespace

Range<int> read_channels(const Table& table, Range<int> otherwise, int most) {
    const std::vector<int> numbers = table.number_list("channels", most);
    if (numbers.empty()) return otherwise;
    if (numbers.back() - numbers.front() + 1 != std::ssize(numbers))
        table.error("channels", "channels must be one run of numbers, like \"7-12\".");
    return {numbers.front(), numbers.back()};
}

std::string SignalReader::filled(const Table& table, std::string_view key) const {
    std::string text = table.text(key).value_or("");
    for (const auto& [name, value] : instrument_.options)
        text = replace_all(std::move(text), fmt::format("{{{}}}", name), value);
    std::string rest = text;
    for (const char* later : {"{value}", "{channel}", "{command}", "{n}"})
        rest = replace_all(std::move(rest), later, "");
    if (rest.find('{') != std::string::npos)
        table.error(
            key, fmt::format("{} {} has an unknown placeholder. Use {{value}}, {{channel}} or an option's name.", key,
                             in_quotes(text)));
    return text;
}

std::optional<Location> SignalReader::location(const Table& table) const {
    Location at;
    at.bit = table.integer("bit", 0, 31);
    if (instrument_.protocol != Protocol::modbus) {
        at.query = filled(table, "query");
        at.prefix = filled(table, "prefix");
        at.suffix = filled(table, "suffix");
        at.field = table.integer("field", -64, 255);
        return at.query.empty() ? std::nullopt : std::optional{at};
    }
    int areas = 0;
    for (const std::string_view key : names_of<Area>) {
        if (!table.has(key)) continue;
        ++areas;
        at.area = *named<Area>(key);
        at.address = table.integer(key, 0, last_address).value_or(0);
    }
    if (areas > 1) table.error("", "give only one of coil, discrete, holding and input.");
    at.encoding = table.choice<Encoding>("type").value_or(Encoding::u16);
    at.word_order = table.choice<WordOrder>("word_order").value_or(word_order_);
    at.width = at.encoding == Encoding::text  ? table.integer("length", 1, 64).value_or(8)
               : at.encoding >= Encoding::u32 ? 2
                                              : 1;
    at.stride = table.integer("stride", 1, 1000).value_or(at.width);
    if (holds_bits(at.area) && (table.has("type") || at.bit))
        table.error("", "a coil or discrete input is one bit. Remove type and bit.");
    if (at.bit >= 16 * at.width) table.error("bit", "a 16-bit register has bits 0 to 15. Set type = \"u32\" for more.");
    return areas == 0 ? std::nullopt : std::optional{at};
}

Location SignalReader::required_location(const Table& table) const {
    auto at = location(table);
    if (!at) {
        table.error("", instrument_.protocol == Protocol::modbus
                            ? "this needs an address. Add coil, discrete, holding or input, counted from 0."
                            : "this needs a query, like query = \"VOLT?\".");
    }
    return at.value_or(Location{});
}

bool SignalReader::applies(const Table& table) const {
    constexpr auto links = spelled("serial", "tcp");
    const auto only = table.one_of("only_on", links);
    // Frames forwarded over TCP still reach the instrument's serial port.
    const bool serial = instrument_.link.is_serial() || instrument_.link.kind == LinkKind::modbus_rtu_tcp;
    return !only || (*only == 0) == serial;
}

void SignalReader::read_modbus_signal(const Table& table, SignalConfig& signal) const {
    const Location at = required_location(table);
    if (at.encoding == Encoding::text) table.error("type", "a signal is a number. Use u16, i16, u32, i32 or f32.");
    if (at.advanced(signal.channels.high - signal.channels.low).address + at.width - 1 > last_address)
        table.error("", "the addresses run past 65535. Start lower.");
    if (dimension_of(signal.signal) && (holds_bits(at.area) || at.bit))
        table.error("", fmt::format("{} is a number. Give it a whole holding or input register.", table.name()));
    if (is_switch(signal.signal)) {
        signal.on_code = table.number("on");
        signal.off_code = table.number("off");
        if (table.has("on") != table.has("off")) table.error("", "give the codes for both on and off, or neither.");
    }
    signal.read = at;
    if (!is_output(signal.signal)) return;
    signal.write = at;
    if (const Table key = table.table("toggle")) {
        key.require("value", "1");
        signal.write = required_location(key);
        signal.toggle = key.number("value");
        if (signal.signal != Signal::chamber_on)
            table.error("toggle", "only chamber_on may toggle: other outputs must have a sure way to switch off.");
    }
    if (signal.write->area == Area::discrete || signal.write->area == Area::input)
        table.error("", fmt::format("{} is an output. Give it a coil or a holding register.", table.name()));
    if (table.is("read_back", TomlNode::Kind::table)) {
        signal.read = required_location(table.table("read_back"));
    } else if (!table.flag("read_back")
                    .value_or(signal.signal != Signal::heartbeat && signal.signal != Signal::trip_reset) &&
               !signal.toggle) {
        signal.read.reset();
    }
}

void SignalReader::read_text_signal(const Table& table, SignalConfig& signal) const {
    signal.read = is_output(signal.signal) ? location(table) : required_location(table);
    if (signal.read && signal.read->advanced(signal.channels.high - signal.channels.low).bit > 31)
        table.error("bit", "the channels run past bit 31 of the reply. Start lower, or put {channel} in the query.");
    if (is_switch(signal.signal)) {
        signal.on_replies = table.texts("on_reply");
        signal.off_replies = table.texts("off_reply");
    }
    if (!is_output(signal.signal)) return;
    signal.before = table.texts("before");
    if (is_switch(signal.signal)) {
        table.require("on", "\"OUTP ON\"");
        if (signal.signal != Signal::trip_reset) table.require("off", "\"OUTP OFF\"");
        signal.on_command = filled(table, "on");
        signal.off_command = filled(table, "off");
        return;
    }
    signal.command = filled(table, "write");
    signal.decimals = table.integer("decimals", 0, 9);
    if (signal.signal == Signal::heartbeat) {
        table.require("write", "\"WDOG {value}\"");
    } else if (signal.command.find("{value}") == std::string::npos) {
        table.error("write", "a set point needs a command that holds {value}, like write = \"VOLT {value}\".");
    }
}

SignalConfig SignalReader::signal(const Table& table, Signal name) {
    SignalConfig signal{.signal = name};
    if (is_per_channel(name)) signal.channels = read_channels(table, channels_, most_channels);
    if (instrument_.protocol == Protocol::glassman) {
        if (name != Signal::hv_on && name != Signal::voltage && name != Signal::voltage_setpoint)
            table.error("", "this supply offers only hv_on, voltage and voltage_setpoint.");
        return signal;
    }
    read_scale(table, signal);
    instrument_.protocol == Protocol::modbus ? read_modbus_signal(table, signal) : read_text_signal(table, signal);
    if (name == Signal::heartbeat) {
        table.require("timeout", "\"1 s\", the time after which the hardware drops HV");
        instrument_.watchdog = table.duration("timeout");
        signal.period = table.duration("period").value_or(instrument_.watchdog.value_or(Duration{}) / 5);
        if (instrument_.watchdog && 2 * signal.period > *instrument_.watchdog)
            table.error("period", "the heartbeat's period must be at most half its timeout. Shorten it.");
    }
    return signal;
}

void SignalReader::read_expectations(const Table& owner, std::string_view key, std::vector<Expectation>& into) const {
    for (const Table& table : owner.tables(key)) {
        table.require("what", "\"identity\"");
        const Expectation first{
            filled(table, "what"),
            required_location(table),
            table.numbers("good"),
            table.numbers("bad"),
            static_cast<unsigned>(table.integer("mask", 1, std::numeric_limits<int>::max()).value_or(0)),
            table.texts("starts_with"),
            filled(table, "contains"),
            table.flag("optional").value_or(false),
            filled(table, "remedy"),
            parse_number(filled(table, "about"))};
        if (table.has("about") && !first.about)
            table.error("about", fmt::format("{} is compared with the instrument's reply. Write a number with no unit.",
                                             in_quotes(filled(table, "about"))));
        const bool numeric = table.has("good") || table.has("bad") || table.has("mask") || table.has("about");
        const bool text_register = instrument_.protocol != Protocol::modbus || first.at.encoding == Encoding::text;
        if (first.is_textual() && (numeric || !text_register))
            table.error("",
                        "starts_with and contains test text. Remove the tests on numbers, and give a register type = "
                        "\"text\".");
        if (key == "alarms" && !numeric && !first.is_textual())
            table.error("",
                        "this alarm has no test, so it would never go off. Add good, bad, mask, about or starts_with.");
        const int count = table.integer("count", 1, 64).value_or(1);
        if (first.at.advanced(count - 1).address + first.at.width - 1 > last_address)
            table.error("", "the addresses run past 65535. Start lower.");
        for (int i = 0; applies(table) && i < count; ++i) {
            Expectation& next = into.emplace_back(first);
            next.what = replace_all(first.what, "{n}", std::to_string(i + 1));
            next.at = first.at.advanced(i, {i + 1});
        }
    }
}

void SignalReader::read_setup(const Table& table) {
    if (instrument_.protocol != Protocol::modbus) {
        table.require("write", "\"FUNC SQU\"");
        const SetupStep step{filled(table, "write")};
        if (applies(table)) instrument_.setup.push_back(step);
        return;
    }
    table.require("value", "1");
    const Location at = required_location(table);
    const double value = table.number("value").value_or(0);
    const int count = table.flag("per_channel").value_or(false) ? channels_.high - channels_.low + 1 : 1;
    if (at.area == Area::discrete || at.area == Area::input || at.encoding == Encoding::text)
        table.error("", "a set-up step writes a number to a coil or a holding register.");
    for (int i = 0; applies(table) && i < count; ++i) instrument_.setup.push_back({{}, at.advanced(i), value});
}

void SignalReader::read(const Table& owner) {
    const Table signals = owner.table("signals");
    for (const std::string_view key : names_of<Signal>) {
        if (!signals.has(key)) continue;
        const Signal name = *named<Signal>(key);
        std::erase_if(instrument_.signals, [&](const SignalConfig& earlier) { return earlier.signal == name; });
        if (signals.is(key, TomlNode::Kind::flag) && !*signals.flag(key)) continue;
        const Table table = signals.table(key);
        instrument_.signals.push_back(table ? signal(table, name)
                                            : SignalConfig{.signal = name, .channels = channels_});
    }
    std::sort(instrument_.signals.begin(), instrument_.signals.end(),
              [](const SignalConfig& a, const SignalConfig& b) { return a.signal < b.signal; });
    read_expectations(owner, "checks", instrument_.checks);
    read_expectations(owner, "alarms", instrument_.alarms);
    for (const Table& table : owner.tables("scaling")) {
        table.require("gives", "\"decimals\"");
        const ScalingSource source{table.choice<Scaling>("gives").value_or(Scaling::decimals), required_location(table),
                                   table.number("on"), table.number("off"), table.flag("optional").value_or(false)};
        if (applies(table)) instrument_.scaling.push_back(source);
    }
    for (const Table& table : owner.tables("setup")) read_setup(table);
}

}  // namespace twistbench
