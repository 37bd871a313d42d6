#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

/// Commands with {placeholders}.
namespace twistbench {

/// What stands between each pair of braces.
std::vector<std::string> placeholders_in(std::string_view pattern);

/// In one pass, so that braces in what is put in stay text.
std::string fill_pattern(std::string_view pattern, const std::function<std::string(const std::string& name)>& text_of);

/// The reverse: what stands in `line` for each placeholder. Empty when it does not have that shape.
/// One whose `width_of` is 0 takes all up to the text that follows it.
std::optional<std::map<std::string, std::string>> match_pattern(
    std::string_view pattern, std::string_view line, const std::function<int(const std::string& name)>& width_of);

/// A placeholder that stands for a field of a reply: "2", "-1" for the last, or "11:26" for the start of field 11.
struct FieldPlaceholder {
    int field = 0;
    std::size_t most_characters = std::string::npos;
};

std::optional<FieldPlaceholder> parse_field_placeholder(std::string_view name);

/// Where a field lies among `count`, when it is counted from 0, or from the end if it is negative.
std::optional<std::size_t> place_among(int field, std::size_t count);

}  // namespace twistbench
