#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

#include "model/factor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Values come in V, Hz, °C, K, s, A, parts of one, K/s, V/s and bytes.
enum class Dimension {
    voltage,
    frequency,
    temperature,
    temperature_step,
    time,
    current,
    fraction,
    heating_rate,
    ramp_rate,
    bytes
};
inline constexpr std::array all_dimensions{
    Dimension::voltage, Dimension::frequency, Dimension::temperature,  Dimension::temperature_step, Dimension::time,
    Dimension::current, Dimension::fraction,  Dimension::heating_rate, Dimension::ramp_rate,        Dimension::bytes};

inline constexpr double zero_fahrenheit_in_celsius = -160.0 / 9;

constexpr Dimension dimension_of(Voltage /*unused*/) {
    return Dimension::voltage;
}
constexpr Dimension dimension_of(Temperature /*unused*/) {
    return Dimension::temperature;
}
constexpr Dimension dimension_of(Kelvins /*unused*/) {
    return Dimension::temperature_step;
}
constexpr Dimension dimension_of(Current /*unused*/) {
    return Dimension::current;
}

Dimension dimension_of(Factor factor);
/// Whether it is finite, and above zero or, for a temperature, absolute zero.
bool is_possible_level(Factor factor, double level);

/// base value = value · worth + offset
struct Unit {
    double worth = 1;
    double offset = 0;

    [[nodiscard]] double to_base(double value) const;
};

/// Reads a unit's symbol in any letter case that cannot be mistaken for another.
std::optional<Unit> find_unit(std::string_view symbol, Dimension dimension);
/// A quantity to imitate, such as "2 kV".
std::string_view example_of(Dimension dimension);
/// That example's unit, such as "kV".
std::string_view example_unit_of(Dimension dimension);

/// Whether a number with one comma or point could as well be a whole number with a thousands mark, like "1,500".
bool could_be_thousands(std::string_view number);

/// Reads "2 kV", "3 kVpp", "1,5 kV", "-55 °C" and so on. Throws BadInput with the cause and the remedy.
double parse_quantity(std::string_view text, Dimension dimension);

}  // namespace twistbench
