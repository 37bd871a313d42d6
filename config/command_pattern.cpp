#include "config/command_pattern.hpp"

#include <algorithm>
#include <utility>

#include "config/text.hpp"

namespace twistbench {
namespace {

/// A placeholder, and the text from it to the next one.
struct PatternPart {
    std::string name;
    std::string_view then;
};

struct SplitPattern {
    std::string_view start;
    std::vector<PatternPart> parts;
};

std::string_view take_literal_text(std::string_view& rest) {
    const std::size_t opening = rest.find('{');
    const bool is_closed = rest.find('}', opening) != std::string_view::npos;
    const std::string_view text = is_closed ? rest.substr(0, opening) : rest;
    rest.remove_prefix(text.size());
    return text;
}

SplitPattern split_pattern(std::string_view rest) {
    SplitPattern pattern{.start = take_literal_text(rest)};
    while (!rest.empty()) {
        const std::size_t closing = rest.find('}');
        std::string name{rest.substr(1, closing - 1)};
        rest.remove_prefix(closing + 1);
        pattern.parts.push_back({.name = std::move(name), .then = take_literal_text(rest)});
    }
    return pattern;
}

/// How much of `line` a placeholder with no width takes.
std::size_t free_extent(std::string_view line, const PatternPart& part, bool is_last) {
    if (is_last) return line.size() - std::min(line.size(), part.then.size());
    return line.find(part.then, 1);
}

}  // namespace

std::vector<std::string> placeholders_in(std::string_view pattern) {
    SplitPattern split = split_pattern(pattern);
    std::vector<std::string> names;
    names.reserve(split.parts.size());
    for (PatternPart& part : split.parts) names.push_back(std::move(part.name));
    return names;
}

std::string fill_pattern(std::string_view pattern, const std::function<std::string(const std::string& name)>& text_of) {
    const SplitPattern split = split_pattern(pattern);
    std::string text{split.start};
    for (const PatternPart& part : split.parts) {
        text += text_of(part.name);
        text += part.then;
    }
    return text;
}

std::optional<std::map<std::string, std::string>> match_pattern(
    std::string_view pattern, std::string_view line, const std::function<int(const std::string& name)>& width_of) {
    const SplitPattern split = split_pattern(pattern);
    if (!line.starts_with(split.start)) return std::nullopt;
    line.remove_prefix(split.start.size());

    std::map<std::string, std::string> found;
    for (const PatternPart& part : split.parts) {
        auto extent = static_cast<std::size_t>(width_of(part.name));
        if (extent == 0) extent = free_extent(line, part, &part == &split.parts.back());
        if (extent == 0 || extent > line.size()) return std::nullopt;
        if (!line.substr(extent).starts_with(part.then)) return std::nullopt;

        found[part.name] = line.substr(0, extent);
        line.remove_prefix(extent + part.then.size());
    }
    if (!line.empty()) return std::nullopt;
    return found;
}

std::optional<FieldPlaceholder> parse_field_placeholder(std::string_view name) {
    const std::vector<std::string_view> parts = split(name, ":");
    const std::optional<int> field = parse_integer(parts.front());
    if (!field || parts.size() > 2) return std::nullopt;
    if (parts.size() == 1) return FieldPlaceholder{.field = *field};

    const std::optional<int> characters = parse_integer(parts.back());
    if (!characters || *characters < 1) return std::nullopt;
    return FieldPlaceholder{.field = *field, .most_characters = static_cast<std::size_t>(*characters)};
}

std::optional<std::size_t> place_among(int field, std::size_t count) {
    std::ptrdiff_t place = field;
    if (place < 0) place += static_cast<std::ptrdiff_t>(count);
    if (place < 0 || std::cmp_greater_equal(place, count)) return std::nullopt;
    return static_cast<std::size_t>(place);
}

}  // namespace twistbench
