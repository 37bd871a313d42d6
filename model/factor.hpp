#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <optional>
#include <vector>

#include "model/names.hpp"
#include "model/units.hpp"

namespace twistbench {

enum class Factor { voltage, frequency, temperature };
template <>
inline constexpr auto names_of<Factor> = spelled("voltage", "frequency", "temperature");
inline constexpr std::array all_factors{Factor::voltage, Factor::frequency, Factor::temperature};

/// V, F or T.
char letter_of(Factor factor);

template <class T>
struct PerFactor {
    std::array<T, all_factors.size()> values{};

    T& operator[](Factor factor) { return values[static_cast<std::size_t>(factor)]; }
    const T& operator[](Factor factor) const { return values[static_cast<std::size_t>(factor)]; }
    friend auto operator<=>(const PerFactor&, const PerFactor&) = default;
};

/// Physical levels in V, Hz and °C. Old data and predictions may leave some out.
using Condition = PerFactor<std::optional<double>>;
/// Coded levels; 0 for a factor that is not modelled.
using Point = PerFactor<double>;

Condition condition_of(const Stress& stress);
/// Needs all three levels.
Stress stress_of(const Condition& condition);

enum class Transform { log, exp, arrhenius, linear };
template <>
inline constexpr auto names_of<Transform> = spelled("log", "exp", "arrhenius", "linear");

Transform default_transform(Factor factor);

/// Maps a factor's range, after its transform, onto -1 to +1.
struct Scale {
    Transform transform = Transform::linear;
    Range<double> range;
    /// For `exp`, which is exp(−b · level).
    double b = 0;

    /// Not finite where the transform is undefined.
    [[nodiscard]] double transformed(double level) const;
    [[nodiscard]] double code(double level) const;
    /// Not finite when no physical level has this code.
    [[nodiscard]] double decode(double coded) const;
};

/// The scale of each modelled factor.
using Coding = PerFactor<std::optional<Scale>>;

std::vector<Factor> modelled_factors(const Coding& coding);
/// Empty when a modelled factor has no level, or one that its transform cannot take.
std::optional<Point> code(const Coding& coding, const Condition& condition);

/// What 1 kV, 1 kHz and 1 °C, the units that levels are shown in, are worth.
constexpr double level_unit(Factor factor) {
    return factor == Factor::temperature ? 1 : 1000;
}

}  // namespace twistbench
