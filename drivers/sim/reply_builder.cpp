#include "drivers/sim/reply_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <iterator>

#include "config/command_pattern.hpp"
#include "drivers/instruments/encoding.hpp"
#include "drivers/instruments/reply_fields.hpp"
#include "drivers/links/latin1.hpp"

namespace twistbench {
namespace {

constexpr int whole_field = -1;

/// With as many decimals as there is room for. One that is too large shows as all nines, as on a display.
std::string number_of_length(double number, Notation notation, int length) {
    constexpr int most_decimals = 3;
    const int decimals_tried = notation == Notation::decimal ? most_decimals : 0;
    for (int decimals = number == std::round(number) ? 0 : decimals_tried; decimals >= 0; --decimals) {
        const NumberFormat format{.notation = notation, .decimals = decimals, .width = length};
        if (std::optional<std::string> text = format.text_of(number)) return std::move(*text);
    }
    return std::string(static_cast<std::size_t>(std::max(length, 1)), number < 0 ? '0' : '9');
}

/// The unit of a simulated value, and what it is worth.
std::pair<std::string, double> simulated_unit(const Location& at) {
    if (at.units.empty()) return {at.suffix, 1};
    const auto plain = std::ranges::find_if(at.units, [](const auto& unit) { return unit.second == 1; });
    return plain != at.units.end() ? *plain : *at.units.begin();
}

}  // namespace

const WriteBack* simulated_write_back(const TextRules& rules, const std::string& query) {
    const auto layout =
        std::ranges::find(rules.write_backs.rbegin(), rules.write_backs.rend(), query, &WriteBack::query);
    return layout == rules.write_backs.rend() ? nullptr : &*layout;
}

ReplyBuilder::ReplyBuilder(const TextRules& rules, std::string query) : rules_{rules}, query_{std::move(query)} {}

ReplyBuilder::Field& ReplyBuilder::field_of(const Location& at) {
    if (!at.key.empty()) return by_key_[at.key];
    const int index = at.field.value_or(0);
    if (index < 0) return from_end_[static_cast<std::size_t>(-index)];
    return from_start_[static_cast<std::size_t>(index)];
}

void ReplyBuilder::add(const Location& at, double number, const std::string& word) {
    if (at.query != query_) return;
    if (at.prefix.size() > prefix_.size()) prefix_ = at.prefix;

    // Several entries may share a value. Each sets its own bit, and a zero leaves what another has put there.
    Value& value = field_of(at)[at.character.value_or(whole_field)];
    if (at.bit) {
        value.number = with_bit(value.number, *at.bit, number != 0);
    } else if (number != 0) {
        value.number = number;
    }
    value.at = at;
    value.word = word;
}

void ReplyBuilder::add_expected(const Location& at, double number, const std::string& word) {
    if (word.empty() || !at.is_whole_reply()) {
        add(at, number, word);
    } else if (at.query == query_) {
        whole_ = word + at.suffix;
    }
}

std::string ReplyBuilder::Value::text(int length) const {
    const auto [unit, worth] = simulated_unit(at);
    const int digits = std::max(0, length - static_cast<int>(to_latin1(unit).size()));
    if (!word.empty()) {
        std::string fitted = word;
        if (digits > 0) fitted.resize(static_cast<std::size_t>(digits), ' ');
        return fitted + unit;
    }
    if (digits > 0) return number_of_length(number / worth, at.notation, digits) + unit;

    // Eight digits leave room for the sign of any value that a register could hold.
    if (at.notation == Notation::signed_hex) return number_of_length(number / worth, at.notation, 8) + unit;
    if (at.notation == Notation::hex) return number_of_length(number / worth, at.notation, 0) + unit;
    return fmt::format("{:.7g}{}", number / worth, unit);
}

std::string ReplyBuilder::text_of(const Field& field, int length) {
    if (field.rbegin()->first == whole_field) {
        const Value& value = field.begin()->second;
        return value.text(length > 0 ? length : value.at.length);
    }

    std::string bytes(static_cast<std::size_t>(length), '0');
    for (const auto& [character, value] : field) {
        if (character == whole_field) continue;
        const std::string own = to_latin1(value.text(value.at.length));
        const auto first = static_cast<std::size_t>(character);
        bytes.resize(std::max(bytes.size(), first + own.size()), '0');
        bytes.replace(first, own.size(), own);
    }
    return from_latin1(bytes);
}

/// A reply that is written back has all the fields that the command names.
std::size_t ReplyBuilder::count_of_numbered_fields() const {
    std::size_t first_ones = from_start_.empty() ? 0 : from_start_.rbegin()->first + 1;
    std::size_t last_ones = from_end_.empty() ? 0 : from_end_.rbegin()->first;
    const WriteBack* layout = simulated_write_back(rules_, query_);
    if (layout == nullptr) return first_ones + last_ones;
    if (layout->fields) return std::max({static_cast<std::size_t>(*layout->fields), first_ones, last_ones});

    for (const std::string& name : placeholders_in(layout->command)) {
        const int field = parse_field_placeholder(name).value().field;
        if (field < 0) {
            last_ones = std::max(last_ones, static_cast<std::size_t>(-field));
        } else {
            first_ones = std::max(first_ones, static_cast<std::size_t>(field) + 1);
        }
    }
    return first_ones + last_ones;
}

std::optional<std::string> ReplyBuilder::text() const {
    const int length = rules_.reply_length(query_).value_or(0);
    if (from_start_.empty() && from_end_.empty() && by_key_.empty()) {
        if (whole_.empty()) return std::nullopt;
        return Value{.word = whole_}.text(length);
    }

    const Field zero{{whole_field, Value{}}};
    std::vector<Field> fields(count_of_numbered_fields(), zero);
    for (const auto& [index, field] : from_start_) fields[index] = field;
    for (const auto& [back, field] : from_end_) fields[fields.size() - back] = field;

    // Pairs of a key and its value stand between the fields that are counted from either end.
    auto place = fields.end() - static_cast<std::ptrdiff_t>(from_end_.empty() ? 0 : from_end_.rbegin()->first);
    for (const auto& [key, field] : by_key_) {
        place = std::next(fields.insert(place, {Field{{whole_field, Value{.word = key}}}, field}), 2);
    }

    std::string text = prefix_;
    for (std::size_t i = 0; i + 1 < fields.size(); ++i) text += text_of(fields[i], 0) + joint_for(rules_.separator);

    // The last field fills a reply of fixed length.
    return text + text_of(fields.back(), std::max(0, length - static_cast<int>(to_latin1(text).size())));
}

}  // namespace twistbench
