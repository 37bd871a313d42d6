#include "config/expectation_reader.hpp"

#include <fmt/format.h>

#include <cctype>
#include <cstddef>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "config/text.hpp"

namespace twistbench {
namespace {

bool has_numeric_test(const Table& table) {
    for (const std::string_view key : {"good", "bad", "mask", "about"}) {
        if (table.has(key)) return true;
    }
    return false;
}

bool yields_text(const Location& at, Protocol protocol) {
    return protocol != Protocol::modbus || at.encoding == Encoding::text;
}

Expectation read_expectation(const Table& table, const EntryReader& entries, Protocol protocol) {
    table.require("what", "\"identity\"");
    Expectation expectation{
        .what = entries.expanded_text(table, "what"),
        .at = entries.required_location(table),
        .good = table.numbers("good"),
        .bad = table.numbers("bad"),
        .mask = static_cast<unsigned>(table.integer("mask", 1, std::numeric_limits<int>::max()).value_or(0)),
        .starts_with = table.texts("starts_with"),
        .contains = entries.expanded_text(table, "contains"),
        .optional = table.flag("optional").value_or(false),
        .remedy = entries.expanded_text(table, "remedy")};

    const std::string about = entries.expanded_text(table, "about");
    expectation.about = parse_number(about);
    if (table.has("about") && !expectation.about) {
        table.error("about", fmt::format("{} is compared with the instrument's reply. Write a number with no unit.",
                                         in_quotes(about)));
    }

    const bool can_test_text = yields_text(expectation.at, protocol) && !has_numeric_test(table);
    if (expectation.is_textual() && !can_test_text) {
        table.error(
            "starts_with and contains test text. Remove the tests on numbers, and give a register type = \"text\".");
    }
    return expectation;
}

/// Adds `count` of them, or one for each channel, at successive places and with their number in place of {n}.
void add_repeated(const Table& table, const EntryReader& entries, const Expectation& first, Range<int> channels,
                  std::vector<Expectation>& into) {
    Range<int> numbers{.low = 1, .high = table.integer("count", 1, 64).value_or(1)};
    if (table.flag("per_channel").value_or(false)) {
        if (table.has("count")) table.error("count", "give count or per_channel, not both.");
        numbers = channels;
    }
    const int count = numbers.high - numbers.low + 1;
    check_address_space(table, first.at, count);
    if (!entries.applies(table)) return;

    for (int index = 0; index < count; ++index) {
        const int number = numbers.low + index;
        Expectation& next = into.emplace_back(first);
        next.what = replace_all(first.what, "{n}", std::to_string(number));
        next.at = first.at.advanced(index, ChannelId{number});
    }
}

/// Whole words only: "alarm 1" is not "alarm 10".
bool starts_with_words(std::string_view text, std::string_view words) {
    if (words.empty()) return false;
    if (!text.starts_with(words)) return false;
    if (text.size() == words.size()) return true;
    return std::isalnum(static_cast<unsigned char>(text[words.size()])) == 0;
}

}  // namespace

void read_checks_and_alarms(const Table& owner, const EntryReader& entries, Range<int> channels,
                            InstrumentConfig& instrument) {
    for (const Table& table : owner.tables("checks")) {
        const Expectation check = read_expectation(table, entries, instrument.protocol);
        add_repeated(table, entries, check, channels, instrument.checks);
    }

    for (const Table& table : owner.tables("alarms")) {
        const Expectation alarm = read_expectation(table, entries, instrument.protocol);
        const bool has_test = has_numeric_test(table) || alarm.is_textual();
        if (!has_test) {
            table.error("this alarm has no test, so it would never go off. Add good, bad, mask, about or starts_with.");
        }
        add_repeated(table, entries, alarm, channels, instrument.alarms);
    }
}

void skip_checks_and_alarms(const Table& table, InstrumentConfig& instrument) {
    for (const std::string& name : table.texts("skip")) {
        const auto is_named = [&](const Expectation& expectation) { return starts_with_words(expectation.what, name); };
        const std::size_t checks_skipped = std::erase_if(instrument.checks, is_named);
        const std::size_t alarms_skipped = std::erase_if(instrument.alarms, is_named);
        if (checks_skipped + alarms_skipped > 0) continue;

        table.error("skip", fmt::format("no check or alarm is called {}. `twistbench probe` names the one that fails.",
                                        in_quotes(name)));
    }
}

}  // namespace twistbench
