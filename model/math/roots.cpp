#include "model/math/roots.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <boost/math/tools/roots.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>

namespace twistbench {

double first_crossing(const std::function<double(double)>& rising, double start, double step, double reach) {
    constexpr double least_step = 1e-9;
    constexpr double tolerance = 1e-8;
    constexpr boost::uintmax_t most_iterations = 60;

    const double direction = std::copysign(1.0, step);
    const auto along = [&](double distance) { return rising(start + direction * distance); };

    double near = 0;
    double near_value = along(near);
    if (near_value >= 0) return start;

    // Double the distance until the root lies between `near` and `far`.
    double far = std::clamp(std::abs(step), least_step, reach);
    double far_value = along(far);
    while (far_value < 0 && far < reach) {
        near = far;
        near_value = far_value;
        far = std::min(2 * far, reach);
        far_value = along(far);
    }
    // A function that is undefined there (NaN) has not crossed either.
    const bool has_crossed = far_value >= 0;
    if (!has_crossed) return direction * INFINITY;

    boost::uintmax_t iterations = most_iterations;
    const auto is_narrow = [](double a, double b) { return std::abs(a - b) < tolerance; };
    // Nor has it where it is undefined between the two.
    const auto within_bracket = [&](double distance) {
        const double value = along(distance);
        return std::isnan(value) ? near_value : value;
    };
    const auto [low, high] =
        boost::math::tools::toms748_solve(within_bracket, near, far, near_value, far_value, is_narrow, iterations);
    return start + direction * (low + high) / 2;
}

Range<double> bisect(const std::function<bool(double)>& is_past, Range<double> bracket, double width) {
    const auto is_narrow = [&](double low, double high) { return high - low <= width; };
    if (is_narrow(bracket.low, bracket.high)) return bracket;

    const auto side_of = [&](double x) -> double {
        if (x == bracket.low) return -1;
        if (x == bracket.high) return 1;
        return is_past(x) ? 1 : -1;
    };
    const auto [low, high] = boost::math::tools::bisect(side_of, bracket.low, bracket.high, is_narrow);
    return {.low = low, .high = high};
}

double minimize(const std::function<double(double)>& function, double low, double high, int bits) {
    return boost::math::tools::brent_find_minima(function, low, high, bits).first;
}

double maximize(const std::function<double(double)>& function, double low, double high, int bits) {
    const auto negated = [&](double x) { return -function(x); };
    return boost::math::tools::brent_find_minima(negated, low, high, bits).first;
}

}  // namespace twistbench
