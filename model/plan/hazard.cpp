#include "model/plan/hazard.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {

double cumulative_hazard(Family family, double z) {
    // With no exposure yet, z is minus infinity.
    constexpr double z_of_no_hazard = -30;
    if (z < z_of_no_hazard) return 0;
    return -standard_log_survival(family, z);
}

double z_at_hazard(Family family, double hazard) {
    // H = exp(z)
    if (family == Family::extreme_value) return std::log(hazard);

    // z = -Φ⁻¹(exp(-H)). Beyond these hazards the share that survives would round to 1 or to 0.
    constexpr double least_hazard = 1e-15;
    constexpr double most_hazard = 700;
    return -normal_quantile(std::exp(-std::clamp(hazard, least_hazard, most_hazard)));
}

double mean_hazard_until(int failures, int alive) {
    // The first of n exponential lives ends after 1/n on average, and the others are then as good as new.
    double hazard = 0;
    for (int failed = 0; failed < failures; ++failed) hazard += 1.0 / (alive - failed);
    return hazard;
}

}  // namespace twistbench
