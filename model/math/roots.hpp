#pragma once

#include <functional>

#include "model/units.hpp"

/// Roots and extrema in one variable. These keep Boost.Math's solvers in one translation unit.
namespace twistbench {

/// Where `rising`, which is negative at `start`, reaches zero in the direction of `step`, by TOMS 748.
/// Infinite, with the sign of `step`, when it has not done so within `reach` of the start.
double first_crossing(const std::function<double(double)>& rising, double start, double step, double reach);

/// Halves `bracket` to at most `width`, about the one place where `is_past` turns true. It is taken to be false at the
/// low end and true at the high one. For a function of which only the sign can be trusted.
Range<double> bisect(const std::function<bool(double)>& is_past, Range<double> bracket, double width);

/// A function is flat at its extremum, so only half of a double's bits can say where that is.
inline constexpr int finest_extremum_bits = 26;

/// The place of the least value of a function that has one dip between `low` and `high`, by Brent's method.
double minimize(const std::function<double(double)>& function, double low, double high,
                int bits = finest_extremum_bits);
/// The same for one peak.
double maximize(const std::function<double(double)>& function, double low, double high,
                int bits = finest_extremum_bits);

}  // namespace twistbench
