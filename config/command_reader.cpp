#include "config/command_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <string_view>

#include "config/number_format_reader.hpp"
#include "config/signal_reader.hpp"

namespace twistbench {
namespace {

std::string read_switch_command(const Table& table, const EntryReader& entries, std::string_view key) {
    if (!table.is(key, TomlNode::Kind::list)) return entries.expanded_text(table, key, entries.output_names());

    table.error(key, fmt::format("{} is one command, not a list. Put remote mode and the like in setup, and what must "
                                 "precede each switching on in before.",
                                 key));
    return table.first_text(key).value_or("");
}

void read_switch_commands(const Table& table, const EntryReader& entries, SignalConfig& output) {
    if (!output.writes_back) {
        table.require("on", "\"OUTP ON\"");
        if (output.signal != Signal::trip_reset) table.require("off", "\"OUTP OFF\"");
    }
    output.on_command = read_switch_command(table, entries, "on");
    output.off_command = read_switch_command(table, entries, "off");

    if (!output.writes_back || output.signal != Signal::hv_on) return;
    if (output.off_command.empty() || output.invert) {
        table.error("write_back", "HV-off must not wait for a read. Give hv_on an off command, and no invert.");
    }
}

void read_value_commands(const Table& table, const EntryReader& entries, SignalConfig& output) {
    output.commands = entries.expanded_texts(table, "write", entries.output_names());
    const auto holds_value = [](const std::string& command) { return command.find("{value}") != std::string::npos; };

    if (output.writes_back) {
        if (table.has("write")) table.error("write", "give write or write_back, not both.");
    } else if (output.signal == Signal::heartbeat) {
        table.require("write", "\"WDOG {value}\"");
    } else if (std::ranges::none_of(output.commands, holds_value)) {
        table.error("write", "a set point needs a command that holds {value}, like write = \"VOLT {value}\".");
    }
}

/// Each command that has an end is held until then.
void read_text_buttons(const Table& table, const EntryReader& entries, SignalConfig& output) {
    if (!table.has("on_end") && !table.has("off_end")) {
        table.error("pulse", "a pulse needs the command that ends it. Add on_end, off_end or both.");
    }
    if (output.writes_back) table.error("pulse", "give pulse or write_back, not both.");

    const auto button = [&](const std::string& command, std::string_view end) {
        return SignalConfig{.signal = output.signal,
                            .on_command = command,
                            .off_command = entries.expanded_text(table, end),
                            .channels = output.channels};
    };
    output.buttons = {button(output.off_command, "off_end"), button(output.on_command, "on_end")};
}

void read_modbus_buttons(const Table& table, const EntryReader& entries, SignalConfig& output) {
    table.require("off_at", "{ coil = 1 }, the address whose pulse switches it off");
    if (output.toggle) table.error("pulse", "give pulse or toggle, not both.");
    if (!table.is("read_back", TomlNode::Kind::table)) output.read.reset();
    const Table off_at = table.table("off_at");
    if (!off_at) return;

    const SignalConfig on{.signal = output.signal,
                          .write = output.write,
                          .on_code = output.on_code,
                          .off_code = output.off_code,
                          .channels = output.channels};
    const Location at = entries.required_location(off_at);
    const SignalConfig off{.signal = output.signal,
                           .write = at,
                           .invert = off_at.flag("invert").value_or(false),
                           .on_code = off_at.number("on"),
                           .off_code = off_at.number("off"),
                           .channels = output.channels};
    if (!is_writable(at.area)) off_at.error("off_at is written. Give it a coil or a holding register.");
    if (at == output.write) off_at.error("on and off need an address each, or HV-off could switch it on.");
    check_address_space(off_at, at, channel_count(output.channels));
    output.buttons = {off, on};
}

}  // namespace

void read_text_commands(const Table& table, const EntryReader& entries, SignalConfig& output) {
    for (const std::string& command : table.texts("before")) output.before.push_back(entries.with_options(command));

    output.writes_back = table.flag("write_back").value_or(false);
    if (output.writes_back && !output.read) {
        table.error("write_back", "there is no reply to write back. Add a query, and the field that this output is.");
    }

    const bool sends_number = !is_switch(output.signal) || output.writes_back;
    if (sends_number) {
        output.number = read_number_format(table);
        if (output.full_scale_counts && !output.number.decimals) output.number.decimals = 0;
        if (output.number.width == 0 && output.read) output.number.width = output.read->length;
    }

    if (is_switch(output.signal)) {
        read_switch_commands(table, entries, output);
    } else {
        read_value_commands(table, entries, output);
    }
}

void read_pulse(const Table& table, const EntryReader& entries, SignalConfig& output) {
    const std::optional<Duration> pulse = table.duration("pulse");
    if (!pulse) {
        const bool has_keys_of_pulse = output.write ? table.has("off_at") : table.has("on_end") || table.has("off_end");
        if (has_keys_of_pulse) table.require("pulse", "\"100 ms\", the time for which a button is held");
        return;
    }
    output.pulse = *pulse;

    if (output.write) {
        read_modbus_buttons(table, entries, output);
    } else {
        read_text_buttons(table, entries, output);
    }

    if (!output.read) {
        table.error("pulse", "only a read-back shows that a pulse has acted. Add a query, or a read_back table.");
    }
    if (output.invert) table.error("invert", "a pulse cannot be inverted. Swap its commands or addresses instead.");
    if (output.pulse >= output.confirm_within) {
        table.error("pulse", "a pulse must end before confirm_within has passed. Shorten it, or lengthen that.");
    }
}

}  // namespace twistbench
