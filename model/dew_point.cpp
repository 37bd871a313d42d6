#include "model/dew_point.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {

/// The Magnus formula with Sonntag's coefficients over water:
/// g = ln(RH) + a·T/(b + T), and the dew point is b·g/(a − g).
Temperature dew_point(Temperature air, double humidity) {
    constexpr double a = 17.62;
    constexpr double b = 243.12;
    constexpr double driest = 0.01;

    const double g = std::log(std::clamp(humidity, driest, 100.0) / 100) + a * air.value / (b + air.value);
    return {b * g / (a - g)};
}

}  // namespace twistbench
