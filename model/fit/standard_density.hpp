#pragma once

#include <cmath>

#include "model/math/distributions.hpp"

/// The standard density f and distribution F of a family, as the likelihoods need them.
namespace twistbench {

inline constexpr double log_root_two_pi = 0.91893853320467274;

/// ln f(z).
inline double log_density(Family family, double z) {
    if (family == Family::normal) return -z * z / 2 - log_root_two_pi;
    return z - std::exp(z);
}

/// f′(z) / f(z).
inline double log_density_derivative(Family family, double z) {
    if (family == Family::normal) return -z;
    return 1 - std::exp(z);
}

/// ln(F(high) − F(low)) = ln S(low) + ln(1 − S(high)/S(low)), where S = 1 − F.
inline double log_probability_between(Family family, double low, double high) {
    // Work in the nearer tail, where the difference keeps its digits.
    const bool is_mirrored = family == Family::normal && low + high < 0;
    if (is_mirrored) return log_probability_between(family, -high, -low);

    const double above_low = standard_log_survival(family, low);
    if (std::isinf(high)) return above_low;
    const double above_high = standard_log_survival(family, high);
    return above_low + std::log(-std::expm1(above_high - above_low));
}

}  // namespace twistbench
