#include "config/text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace twistbench {
namespace {

bool is_continuation(char byte) {
    return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : a) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j) {
            const std::size_t best = std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == b[j - 1] ? 0 : 1)});
            diagonal = row[j];
            row[j] = best;
        }
    }
    return row.back();
}

template <class Number>
std::optional<Number> parse_whole(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
    Number value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
    return value;
}

}  // namespace

std::string_view trim(std::string_view text) {
    constexpr std::string_view no_break_space = "\u00A0";
    const auto blank = [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; };
    while (!text.empty() && (blank(text.front()) || text.starts_with(no_break_space)))
        text.remove_prefix(blank(text.front()) ? 1 : 2);
    while (!text.empty() && (blank(text.back()) || text.ends_with(no_break_space)))
        text.remove_suffix(blank(text.back()) ? 1 : 2);
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower{text};
    for (char& c : lower) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return lower;
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
    if (text.find(from) == std::string::npos) return text;
    std::string result;
    bool first = true;
    for (const std::string_view part : split(text, from)) {
        if (!first) result += to;
        result += part;
        first = false;
    }
    return result;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separator) {
    std::vector<std::string_view> parts;
    for (std::size_t end = 0; !separator.empty() && (end = text.find(separator)) != std::string_view::npos;) {
        parts.push_back(text.substr(0, end));
        text.remove_prefix(end + separator.size());
    }
    parts.push_back(text);
    return parts;
}

bool is_among(std::string_view word, std::string_view words) {
    const auto known = split(words, " ");
    return std::find(known.begin(), known.end(), word) != known.end();
}

std::size_t utf8_length(std::string_view text) {
    const auto lead = static_cast<unsigned char>(text.front());
    if (lead < 0x80) return 1;
    const unsigned tail = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
    if (lead < 0xC2 || lead > 0xF4 || text.size() <= tail) return 0;
    unsigned code = lead & (0x3FU >> tail);
    for (const char byte : text.substr(1, tail)) {
        if (!is_continuation(byte)) return 0;
        code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
    }
    const bool overlong = (tail == 2 && code < 0x800) || (tail == 3 && code < 0x10000);
    return overlong || code > 0x10FFFF || (code >= 0xD800 && code < 0xE000) ? 0 : tail + 1;
}

bool is_utf8(std::string_view text) {
    for (std::size_t length = 0; !text.empty(); text.remove_prefix(length)) {
        if (length = utf8_length(text); length == 0) return false;
    }
    return true;
}

std::string plain_typography(std::string_view text) {
    std::string plain{text};
    if (std::all_of(text.begin(), text.end(), [](char c) { return static_cast<unsigned char>(c) < 0x80; }))
        return plain;
    for (const char* minus : {"\u2212", "\u2013", "\u2014", "\u2010", "\u2011"}) plain = replace_all(plain, minus, "-");
    for (const char* space : {"\u00A0", "\u202F", "\u2009"}) plain = replace_all(plain, space, " ");
    for (const char* micro : {"\u00B5", "\u03BC"}) plain = replace_all(plain, micro, "u");
    for (const char* degree : {"\u00BA", "\u02DA"}) plain = replace_all(plain, degree, "°");
    return replace_all(replace_all(plain, "\u2103", "°C"), "\u200B", "");
}

std::optional<double> parse_number(std::string_view text) {
    const auto value = parse_whole<double>(text);
    return value && std::isfinite(*value) ? value : std::nullopt;
}

std::optional<int> parse_integer(std::string_view text) {
    return parse_whole<int>(text);
}

std::optional<std::vector<int>> parse_number_list(std::string_view text, int most) {
    const std::string plain = plain_typography(text);
    std::vector<int> numbers;
    for (const std::string_view part : split(plain, ",")) {
        const auto ends = split(part, "-");
        const auto first = parse_integer(trim(ends.front()));
        const auto last = parse_integer(trim(ends.back()));
        if (ends.size() > 2 || !first || !last || *first < 1 || *last < *first || *last > most ||
            std::ssize(numbers) > most)
            return std::nullopt;
        for (int number = *first; number <= *last; ++number) numbers.push_back(number);
    }
    std::sort(numbers.begin(), numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    return numbers;
}

std::string nearest(std::string_view word, std::span<const std::string> candidates) {
    const std::string lower = lower_case(word.substr(0, 64));
    const auto best =
        std::min_element(candidates.begin(), candidates.end(), [&](const std::string& a, const std::string& b) {
            return edit_distance(lower, lower_case(a)) < edit_distance(lower, lower_case(b));
        });
    return best == candidates.end() ? std::string{} : *best;
}

std::string printable(std::string_view text) {
    std::string result{text};
    const bool valid = is_utf8(text);
    for (std::size_t i = 0; i < result.size(); ++i) {
        const auto byte = static_cast<unsigned char>(result[i]);
        if (byte < 0x20 || byte == 0x7F) result[i] = ' ';
        if (byte >= 0x80 && !valid) result[i] = '?';
        // U+0080 to U+009F are control characters too, and some terminals obey them.
        if (valid && byte == 0xC2 && static_cast<unsigned char>(result[i + 1]) < 0xA0) result.replace(i, 2, " ");
    }
    return result;
}

std::string in_quotes(std::string_view text) {
    std::size_t end = std::min<std::size_t>(text.size(), 80);
    while (end > 0 && end < text.size() && is_continuation(text[end])) --end;
    return '"' + printable(text.substr(0, end)) + (end < text.size() ? "...\"" : "\"");
}

}  // namespace twistbench
