#include "config/text_rules_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "config/command_pattern.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr int all_bits_of_a_byte = 0xFF;
constexpr int longest_fixed_reply = 4096;
constexpr int most_reply_fields = 256;

/// `echo = "serial"` is for an instrument that echoes only on its serial port.
void read_echo(const Table& table, Interface reached, TextRules& rules) {
    if (table.is("echo", TomlNode::Kind::text)) {
        const bool echoes_on_serial = table.one_of("echo", spelled("serial")).has_value();
        rules.echo = echoes_on_serial && reached == Interface::serial;
    } else {
        rules.echo = table.flag("echo").value_or(rules.echo);
    }
}

void read_checksum(const Table& text, TextRules& rules) {
    if (!text.has("checksum")) return;
    if (text.is("checksum", TomlNode::Kind::flag) && text.flag("checksum") == false) {
        rules.checksum.reset();
        return;
    }

    const Table table = text.table("checksum");
    if (!table) return;
    table.require("type", R"("xor", "sum" or "negated-sum")");
    const auto bits = [&](std::string_view key, int least, int otherwise) {
        return static_cast<unsigned>(table.integer(key, least, all_bits_of_a_byte).value_or(otherwise));
    };
    rules.checksum = Checksum{.type = table.choice<ChecksumType>("type").value_or(ChecksumType::sum),
                              .mask = bits("mask", 1, all_bits_of_a_byte),
                              .set = bits("set", 0, 0),
                              .hex = table.flag("hex").value_or(false),
                              .with_start = table.flag("with_start").value_or(false),
                              .after_terminator = table.flag("after_terminator").value_or(false),
                              .in_replies = table.flag("in_replies").value_or(true)};
}

/// Its keys are the beginnings of commands, which the user chooses.
void read_acknowledgements(const Table& text, const EntryReader& entries, TextRules& rules) {
    const Table table = text.table("acknowledgements");
    for (const std::string& start : table.keys()) {
        rules.acknowledgements[entries.with_options(start)] = entries.expanded_text(table, start, {"any"});
    }
}

void read_reply_lengths(const Table& text, const EntryReader& entries, TextRules& rules) {
    const Table table = text.table("reply_lengths");
    for (const std::string& start : table.keys()) {
        rules.reply_lengths[entries.with_options(start)] = table.integer(start, 1, longest_fixed_reply).value_or(1);
    }
}

WriteBack read_write_back(const Table& table, const EntryReader& entries) {
    table.require("query", "\"SET?\"");
    table.require("write", "\"SET {0},{1}\"");
    WriteBack layout{.query = entries.expanded_text(table, "query"),
                     .fields = table.integer("fields", 1, most_reply_fields),
                     .command = entries.with_options(table.text("write").value_or(""))};

    const auto count = static_cast<std::size_t>(layout.fields.value_or(most_reply_fields));
    for (const std::string& name : placeholders_in(layout.command)) {
        const std::optional<FieldPlaceholder> placeholder = parse_field_placeholder(name);
        if (placeholder && place_among(placeholder->field, count)) continue;
        table.error("write", fmt::format("{{{}}} is no field of the reply. Count them from {{0}}, or from the end as "
                                         "{{-1}}.",
                                         printable(name)));
    }
    return layout;
}

void read_framing(const Table& table, const EntryReader& entries, TextRules& rules) {
    const auto override_text = [&](std::string_view key, std::string& field) {
        if (table.has(key)) field = entries.expanded_text(table, key);
    };
    override_text("terminator", rules.terminator);
    override_text("reply_terminator", rules.reply_terminator);
    override_text("address", rules.address);
    override_text("separator", rules.separator);
    if (table.has("start")) rules.start = entries.with_options(table.text("start").value_or(""));
    if (table.has("reply_start")) rules.reply_start = entries.with_options(table.text("reply_start").value_or(""));

    rules.address_in_replies = table.flag("address_in_replies").value_or(rules.address_in_replies);
    rules.high_bit = table.flag("high_bit").value_or(rules.high_bit);
    read_checksum(table, rules);
    read_reply_lengths(table, entries, rules);
    if (table.has("terminator") && rules.terminator.empty() && rules.reply_lengths.empty()) {
        table.error("terminator", R"(commands need a terminator, like "\n" or "\r\n", or else reply_lengths.)");
    }
}

void read_rules_of_one_table(const Table& table, const EntryReader& entries, Interface reached, TextRules& rules) {
    read_framing(table, entries, rules);
    if (table.has("acknowledge")) rules.acknowledge = entries.expanded_text(table, "acknowledge", {"any"});
    read_acknowledgements(table, entries, rules);
    if (table.has("errors")) rules.errors = table.texts("errors");
    if (table.has("ignore")) rules.ignored = table.texts("ignore");
    for (const Table& layout : table.tables("write_back")) {
        rules.write_backs.push_back(read_write_back(layout, entries));
    }

    read_echo(table, reached, rules);
    rules.gap = table.duration("gap", Sign::not_negative).value_or(rules.gap);
    rules.write_gap = table.duration("write_gap", Sign::not_negative).value_or(std::max(rules.write_gap, rules.gap));
}

std::vector<const SignalConfig*> signals_and_enables(const InstrumentConfig& instrument) {
    std::vector<const SignalConfig*> all;
    for (const SignalConfig& signal : instrument.signals) {
        all.push_back(&signal);
        for (const SignalConfig& enable : signal.enables) all.push_back(&enable);
    }
    return all;
}

std::set<std::string> queries_of(const InstrumentConfig& instrument) {
    std::set<std::string> queries;
    for (const SignalConfig* signal : signals_and_enables(instrument)) {
        if (!signal->read) continue;
        for (ChannelId channel{signal->channels.low}; channel.number <= signal->channels.high; ++channel.number) {
            queries.insert(signal->read->advanced(0, channel).query);
        }
    }
    for (const Expectation& check : instrument.checks) queries.insert(check.at.query);
    for (const Expectation& alarm : instrument.alarms) queries.insert(alarm.at.query);
    for (const ScalingSource& source : instrument.scaling) queries.insert(source.at.query);
    queries.erase("");
    return queries;
}

void check_reply_lengths(const Table& table, const InstrumentConfig& instrument) {
    const TextRules& rules = instrument.text;
    if (rules.reply_lengths.empty()) return;
    if (rules.echo) table.error("an echo cannot be told from a reply that has no terminator. Switch the echo off.");

    for (const std::string& query : queries_of(instrument)) {
        if (rules.reply_length(query)) continue;
        table.error(
            fmt::format("nothing tells where the reply to {} ends. Add it to reply_lengths.", in_quotes(query)));
    }

    const auto check_acknowledgement = [&](const std::string& start, const std::string& reply) {
        if (reply.find("{any}") == std::string::npos || rules.reply_length(start)) return;
        table.error(
            fmt::format("nothing tells where the acknowledgement {} ends. Give it under acknowledgements, and "
                        "add its command to reply_lengths.",
                        in_quotes(reply)));
    };
    check_acknowledgement("", rules.acknowledge);
    for (const auto& [start, reply] : rules.acknowledgements) check_acknowledgement(start, reply);
}

void check_write_back(const Table& table, const SignalConfig& signal, const TextRules& rules) {
    if (!signal.writes_back || !signal.read) return;
    const std::string& query = signal.read->query;
    if (std::ranges::find(rules.write_backs, query, &WriteBack::query) != rules.write_backs.end()) return;
    table.error(
        fmt::format("{} is written back, but no command is given for that. Add write_back = {{ query = {}, "
                    "write = \"SET {{0}},{{1}}\" }} to the text table.",
                    name_of(signal.signal), in_quotes(query)));
}

void check_carried_outputs(const Table& table, const SignalConfig& signal, const InstrumentConfig& instrument) {
    std::vector<std::string> commands = signal.commands;
    commands.insert(commands.end(), {signal.on_command, signal.off_command});
    for (const std::string& command : commands) {
        for (const std::string& name : placeholders_in(command)) {
            if (is_among(name, spelled("value", "channel", "command", "n"))) continue;

            const SignalConfig* carried = instrument.find_output(name);
            if (carried == nullptr) {
                table.error(fmt::format("{} carries {}, which is no output of this instrument. Add it to its signals.",
                                        in_quotes(command), printable(name)));
            } else if (carried->signal == Signal::hv_on && !carried->read) {
                table.error(
                    fmt::format("{} carries hv_on, and would switch HV on again after the supply has tripped. "
                                "Give hv_on a query.",
                                in_quotes(command)));
            }
        }
    }
}

}  // namespace

void read_text_rules(const Table& table, const EntryReader& entries, InstrumentConfig& instrument) {
    read_rules_of_one_table(table, entries, instrument.interface, instrument.text);

    // The other port's rules are read too, so that a slip in them shows.
    for (const Interface port : {Interface::serial, Interface::tcp}) {
        const Table own = table.table(name_of(port));
        if (!own) continue;
        TextRules rules = instrument.text;
        read_rules_of_one_table(own, entries, port, rules);
        if (port == instrument.interface) instrument.text = rules;
    }
}

void check_text_rules(const Table& instrument_table, const InstrumentConfig& instrument) {
    check_reply_lengths(instrument_table, instrument);
    for (const SignalConfig* signal : signals_and_enables(instrument)) {
        check_write_back(instrument_table, *signal, instrument.text);
        check_carried_outputs(instrument_table, *signal, instrument);
    }
}

}  // namespace twistbench
