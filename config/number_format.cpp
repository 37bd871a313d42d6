#include "config/number_format.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <system_error>

#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr int hex_base = 16;

/// Three, or more for a number so small that they would be over 0.1 % off, such as 50 ns in seconds.
int decimals_needed(double number) {
    constexpr int usual = 3;
    constexpr int most = 15;
    for (int decimals = usual; decimals < most; ++decimals) {
        const double steps = number * std::pow(10, decimals);
        if (std::abs(std::round(steps) - steps) <= 1e-3 * std::abs(steps)) return decimals;
    }
    return usual;
}

std::string unpadded_decimal(double number, std::optional<int> decimals) {
    if (decimals) return fmt::format("{:.{}f}", number, *decimals);

    std::string text = fmt::format("{:.{}f}", number, decimals_needed(number));
    while (text.ends_with('0')) text.pop_back();
    if (text.ends_with('.')) text.pop_back();
    return text;
}

std::optional<std::string> unpadded_hex(double number, const NumberFormat& format) {
    const double span = std::pow(hex_base, format.width > 0 ? format.width : NumberFormat::most_hex_digits);
    const double lowest = format.notation == Notation::signed_hex ? -span / 2 : 0;
    double whole = std::round(number);
    const bool fits = whole >= lowest && whole < lowest + span;
    if (!fits) return std::nullopt;

    if (whole < 0) whole += span;
    return fmt::format("{:X}", static_cast<std::uint64_t>(whole));
}

}  // namespace

std::optional<std::string> NumberFormat::text_of(double number) const {
    if (!std::isfinite(number)) return std::nullopt;
    std::optional<std::string> text =
        notation == Notation::decimal ? unpadded_decimal(number, decimals) : unpadded_hex(number, *this);
    if (!text || width == 0) return text;

    const auto missing = width - std::ssize(*text);
    if (missing < 0) return std::nullopt;
    text->insert(text->starts_with('-') ? 1 : 0, static_cast<std::size_t>(missing), '0');
    return text;
}

std::optional<double> parse_number_in(Notation notation, std::string_view text) {
    if (notation == Notation::decimal) return parse_number(text);

    if (text.starts_with("0x") || text.starts_with("0X")) text.remove_prefix(2);
    if (text.empty() || std::ssize(text) > NumberFormat::most_hex_digits) return std::nullopt;

    std::uint64_t bits = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), bits, hex_base);
    if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;

    const auto number = static_cast<double>(bits);
    const double span = std::pow(hex_base, static_cast<double>(text.size()));
    const bool is_negative = notation == Notation::signed_hex && number >= span / 2;
    return is_negative ? number - span : number;
}

}  // namespace twistbench
