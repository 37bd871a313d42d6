#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Small operations on UTF-8 text.
namespace twistbench {

constexpr bool is_ascii_digit(char c) {
    return c >= '0' && c <= '9';
}

/// Also drops no-break spaces.
std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);
std::string replace_all(std::string text, std::string_view from, std::string_view to);
std::vector<std::string_view> split(std::string_view text, std::string_view separator);
bool is_among(std::string_view word, std::span<const std::string_view> words);
bool is_utf8(std::string_view text);
/// The bytes of the character that `text` starts with; 0 when that is not UTF-8.
std::size_t utf8_length(std::string_view text);

/// Typographic minus signs, spaces and degree signs become the plain ones.
std::string plain_typography(std::string_view text);
/// The length of the number that `text` starts with: a run of `mantissa_characters`, and any exponent after it.
std::size_t leading_number_length(std::string_view text, std::string_view mantissa_characters);
/// A finite number with a decimal point that fills all of `text`.
std::optional<double> parse_number(std::string_view text);
std::optional<int> parse_integer(std::string_view text);
/// "1-14,16" as sorted numbers, each from 1 to `most`.
std::optional<std::vector<int>> parse_number_list(std::string_view text, int most);

/// The candidate with the least edit distance; empty when there is none.
std::string nearest(std::string_view word, std::span<const std::string> candidates);

/// For a terminal or a log line: control characters become spaces.
std::string printable(std::string_view text);
/// Printable, in quotes, and cut when it is long.
std::string in_quotes(std::string_view text);

}  // namespace twistbench
