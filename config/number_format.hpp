#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "model/names.hpp"

/// Numbers as they stand in an instrument's commands and replies.
namespace twistbench {

/// `signed_hex` is two's complement, over as many digits as there are.
enum class Notation { decimal, hex, signed_hex };
template <>
inline constexpr auto names_of<Notation> = spelled("decimal", "hex", "signed-hex");

struct NumberFormat {
    static constexpr int most_hex_digits = 12;

    Notation notation = Notation::decimal;
    /// With none, up to three as needed.
    std::optional<int> decimals;
    /// Its characters, with the sign and the point. Zeros fill it from the left. 0 for as many as it takes.
    int width = 0;

    /// Empty when the number does not fit: a set point must never wrap round, or shift what follows it.
    [[nodiscard]] std::optional<std::string> text_of(double number) const;
};

/// Empty unless the number fills all of `text`.
std::optional<double> parse_number_in(Notation notation, std::string_view text);

}  // namespace twistbench
