#include "drivers/instruments/reply_fields.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "config/command_pattern.hpp"
#include "config/text.hpp"
#include "drivers/links/latin1.hpp"

namespace twistbench {
namespace {

/// Where the value's characters lie in its field, which has one byte for each.
struct CharacterRun {
    std::size_t first = 0;
    std::size_t count = 0;
};

std::optional<CharacterRun> characters_of(const Location& at, const std::string& bytes) {
    const CharacterRun run{.first = static_cast<std::size_t>(at.character.value_or(0)),
                           .count = static_cast<std::size_t>(at.length)};
    if (run.first + run.count > bytes.size()) return std::nullopt;
    return run;
}

}  // namespace

std::optional<ReplyFields> ReplyFields::of(const Location& at, const std::string& separator, std::string_view reply) {
    if (!reply.starts_with(at.prefix)) return std::nullopt;
    reply.remove_prefix(at.prefix.size());

    ReplyFields result;
    if (!at.is_a_field()) {
        result.fields_.emplace_back(reply);
        return result;
    }
    for (const std::string_view field : split(reply, joint_for(separator))) result.fields_.emplace_back(field);
    if (separator == TextRules::any_spaces) std::erase(result.fields_, "");
    return result;
}

std::optional<std::size_t> ReplyFields::place_of(const Location& at) const {
    if (at.key.empty()) return place_among(at.field.value_or(0), fields_.size());

    for (std::size_t place = 1; place < fields_.size(); ++place) {
        if (trim(fields_[place - 1]) == at.key) return place;
    }
    return std::nullopt;
}

std::optional<std::string> ReplyFields::value_at(const Location& at) const {
    const std::optional<std::size_t> place = place_of(at);
    if (!place) return std::nullopt;

    std::string field = fields_[*place];
    if (at.character) {
        const std::string bytes = to_latin1(field);
        const std::optional<CharacterRun> run = characters_of(at, bytes);
        if (!run) return std::nullopt;
        field = from_latin1(bytes.substr(run->first, run->count));
    } else if (at.length > 0 && std::ssize(to_latin1(field)) != at.length) {
        return std::nullopt;
    }

    std::string_view value = trim(field);
    if (!value.ends_with(at.suffix)) return std::nullopt;
    value.remove_suffix(at.suffix.size());
    return std::string{trim(value)};
}

bool ReplyFields::replace_value_at(const Location& at, const std::string& text) {
    const std::optional<std::size_t> place = place_of(at);
    if (!place) return false;

    std::string& field = fields_[*place];
    if (!at.character) {
        field = text + at.suffix;
        return true;
    }

    std::string bytes = to_latin1(field);
    const std::string value = to_latin1(text + at.suffix);
    const std::optional<CharacterRun> run = characters_of(at, bytes);
    if (!run || value.size() != run->count) return false;
    field = from_latin1(bytes.replace(run->first, run->count, value));
    return true;
}

bool ReplyFields::replace_field(int field, std::string text) {
    const std::optional<std::size_t> place = place_among(field, fields_.size());
    if (place) fields_[*place] = std::move(text);
    return place.has_value();
}

std::optional<std::string> ReplyFields::filled_into(std::string_view command) const {
    bool has_all = true;
    std::string text = fill_pattern(command, [&](const std::string& name) -> std::string {
        const FieldPlaceholder placeholder = parse_field_placeholder(name).value();
        const std::optional<std::size_t> place = place_among(placeholder.field, fields_.size());
        if (place) return from_latin1(to_latin1(fields_[*place]).substr(0, placeholder.most_characters));
        has_all = false;
        return {};
    });
    if (!has_all) return std::nullopt;
    return text;
}

std::string joint_for(const std::string& separator) {
    return separator == TextRules::any_spaces ? " " : separator;
}

std::optional<double> number_in_reply(const Location& at, const std::string& separator, std::string_view text) {
    // Where commas do not part the fields, a comma is a decimal one.
    const std::string pointed = separator == "," ? std::string{text} : replace_all(std::string{text}, ",", ".");
    if (at.units.empty()) return parse_number_in(at.notation, pointed);

    for (const auto& [unit, worth] : at.units) {
        if (!pointed.ends_with(unit)) continue;
        const std::string_view digits = trim(std::string_view{pointed}.substr(0, pointed.size() - unit.size()));
        if (const std::optional<double> number = parse_number_in(at.notation, digits)) return *number * worth;
    }
    return std::nullopt;
}

bool says_off(const std::string& text, const SignalConfig& signal) {
    return std::ranges::find(signal.off_replies, text) != signal.off_replies.end() || lower_case(text) == "off";
}

std::optional<double> switch_in_reply(const Location& at, const SignalConfig& signal, const std::string& text) {
    if (std::ranges::find(signal.on_replies, text) != signal.on_replies.end() || lower_case(text) == "on") return 1;
    if (says_off(text, signal)) return 0;

    // Where the profile lists the replies, no other counts.
    if (!signal.on_replies.empty()) return std::nullopt;
    return parse_number_in(at.notation, text);
}

}  // namespace twistbench
