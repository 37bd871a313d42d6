#include "config/text.hpp"

#include <algorithm>
#include <boost/locale/utf.hpp>
#include <charconv>
#include <cmath>
#include <iterator>
#include <numeric>
#include <system_error>
#include <utility>

#include "model/units.hpp"

namespace twistbench {
namespace {

namespace utf = boost::locale::utf;
using Utf8 = utf::utf_traits<char>;

constexpr std::string_view no_break_space = "\u00A0";

bool is_ascii_blank(char c) {
    return c == ' ' || c == '\t' || c == '\r' || c == '\n';
}

bool is_ascii(char byte) {
    return Utf8::trail_length(byte) == 0;
}

/// U+0080 to U+009F are control characters too, and some terminals obey them.
bool is_control(utf::code_point character) {
    if (character < U' ') return true;
    return character >= 0x7F && character <= 0x9F;
}

/// For bytes that are not UTF-8, whose letters cannot be known.
std::string printable_ascii(std::string_view bytes) {
    std::string result{bytes};
    for (char& byte : result) {
        if (!is_ascii(byte)) {
            byte = '?';
        } else if (is_control(static_cast<unsigned char>(byte))) {
            byte = ' ';
        }
    }
    return result;
}

/// The Levenshtein distance, keeping one row of its matrix.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0];
        ++row[0];
        for (std::size_t j = 1; j < row.size(); ++j) {
            const std::size_t by_deletion = row[j] + 1;
            const std::size_t by_insertion = row[j - 1] + 1;
            const std::size_t by_substitution = letter == to[j - 1] ? diagonal : diagonal + 1;
            diagonal = row[j];
            row[j] = std::min({by_deletion, by_insertion, by_substitution});
        }
    }
    return row.back();
}

template <class Number>
std::optional<Number> parse_all_of(std::string_view text) {
    // from_chars takes no plus sign.
    if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);

    Number value{};
    const auto [number_end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{}) return std::nullopt;
    if (number_end != text.data() + text.size()) return std::nullopt;
    return value;
}

/// "3-7", or "3" alone.
std::optional<Range<int>> parse_number_range(std::string_view text) {
    const auto ends = split(text, "-");
    if (ends.size() > 2) return std::nullopt;

    const auto first = parse_integer(trim(ends.front()));
    const auto last = parse_integer(trim(ends.back()));
    if (!first || !last) return std::nullopt;
    if (*last < *first) return std::nullopt;
    return Range<int>{.low = *first, .high = *last};
}

}  // namespace

std::string_view trim(std::string_view text) {
    while (!text.empty()) {
        if (is_ascii_blank(text.front())) {
            text.remove_prefix(1);
        } else if (is_ascii_blank(text.back())) {
            text.remove_suffix(1);
        } else if (text.starts_with(no_break_space)) {
            text.remove_prefix(no_break_space.size());
        } else if (text.ends_with(no_break_space)) {
            text.remove_suffix(no_break_space.size());
        } else {
            break;
        }
    }
    return text;
}

std::string lower_case(std::string_view text) {
    std::string lower{text};
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    }
    return lower;
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
    if (text.find(from) == std::string::npos) return text;

    const std::vector<std::string_view> parts = split(text, from);
    std::string result{parts.front()};
    for (std::size_t i = 1; i < parts.size(); ++i) {
        result += to;
        result += parts[i];
    }
    return result;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separator) {
    if (separator.empty()) return {text};

    std::vector<std::string_view> parts;
    for (std::size_t end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
        parts.push_back(text.substr(0, end));
        text.remove_prefix(end + separator.size());
    }
    parts.push_back(text);
    return parts;
}

bool is_among(std::string_view word, std::span<const std::string_view> words) {
    return std::find(words.begin(), words.end(), word) != words.end();
}

std::size_t utf8_length(std::string_view text) {
    const char* next = text.data();
    const utf::code_point character = Utf8::decode(next, text.data() + text.size());
    if (!utf::is_valid_codepoint(character)) return 0;
    return static_cast<std::size_t>(next - text.data());
}

bool is_utf8(std::string_view text) {
    while (!text.empty()) {
        const std::size_t length = is_ascii(text.front()) ? 1 : utf8_length(text);
        if (length == 0) return false;
        text.remove_prefix(length);
    }
    return true;
}

std::string plain_typography(std::string_view text) {
    struct Replacement {
        std::string_view typographic;
        std::string_view plain;
    };
    static constexpr Replacement replacements[]{
        {"\u2212", "-"},   // minus sign
        {"\u2013", "-"},   // en dash
        {"\u2014", "-"},   // em dash
        {"\u2010", "-"},   // hyphen
        {"\u2011", "-"},   // no-break hyphen
        {"\u00A0", " "},   // no-break space
        {"\u202F", " "},   // narrow no-break space
        {"\u2009", " "},   // thin space
        {"\u00B5", "u"},   // micro sign
        {"\u03BC", "u"},   // Greek mu
        {"\u00BA", "°"},   // masculine ordinal
        {"\u02DA", "°"},   // ring above
        {"\u2103", "°C"},  // degree Celsius as one character
        {"\u200B", ""},    // zero-width space
    };

    std::string result{text};
    if (std::all_of(text.begin(), text.end(), is_ascii)) return result;
    for (const auto& [typographic, plain] : replacements) result = replace_all(std::move(result), typographic, plain);
    return result;
}

std::size_t leading_number_length(std::string_view text, std::string_view mantissa_characters) {
    const std::size_t mantissa_end = std::min(text.find_first_not_of(mantissa_characters), text.size());
    const std::string_view rest = text.substr(mantissa_end);
    const bool has_exponent = rest.size() > 1 && (rest.front() == 'e' || rest.front() == 'E');
    if (!has_exponent) return mantissa_end;
    return std::min(text.find_first_not_of("+-0123456789", mantissa_end + 1), text.size());
}

std::optional<double> parse_number(std::string_view text) {
    const auto value = parse_all_of<double>(text);
    if (!value || !std::isfinite(*value)) return std::nullopt;
    return value;
}

std::optional<int> parse_integer(std::string_view text) {
    return parse_all_of<int>(text);
}

std::optional<std::vector<int>> parse_number_list(std::string_view text, int most) {
    const std::string plain = plain_typography(text);
    std::vector<int> numbers;
    for (const std::string_view part : split(plain, ",")) {
        const auto range = parse_number_range(part);
        if (!range) return std::nullopt;
        if (range->low < 1 || range->high > most) return std::nullopt;
        // Ranges that repeat must not fill the memory.
        if (std::ssize(numbers) > most) return std::nullopt;
        for (int number = range->low; number <= range->high; ++number) numbers.push_back(number);
    }

    std::sort(numbers.begin(), numbers.end());
    numbers.erase(std::unique(numbers.begin(), numbers.end()), numbers.end());
    return numbers;
}

std::string nearest(std::string_view word, std::span<const std::string> candidates) {
    constexpr std::size_t most_compared_bytes = 64;
    if (candidates.empty()) return {};

    const std::string lower = lower_case(word.substr(0, most_compared_bytes));
    const auto is_nearer = [&](const std::string& a, const std::string& b) {
        return edit_distance(lower, lower_case(a)) < edit_distance(lower, lower_case(b));
    };
    return *std::min_element(candidates.begin(), candidates.end(), is_nearer);
}

std::string printable(std::string_view text) {
    if (!is_utf8(text)) return printable_ascii(text);

    std::string result;
    result.reserve(text.size());
    const char* next = text.data();
    while (next != text.data() + text.size()) {
        const utf::code_point character = Utf8::decode_valid(next);
        Utf8::encode(is_control(character) ? U' ' : character, std::back_inserter(result));
    }
    return result;
}

std::string in_quotes(std::string_view text) {
    constexpr std::size_t most_shown_bytes = 80;
    if (text.size() <= most_shown_bytes) return '"' + printable(text) + '"';

    // Never cut inside a character.
    std::size_t end = most_shown_bytes;
    while (end > 0 && Utf8::is_trail(text[end])) --end;
    return '"' + printable(text.substr(0, end)) + "...\"";
}

}  // namespace twistbench
