#include "model/observation.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {

std::vector<Observation> observations_of(const RunSample& run) {
    std::vector<Observation> observations;
    observations.reserve(run.size());
    for (const double y : run.exact) observations.push_back({.value = y, .failed = true});
    for (const Range<double>& bracket : run.brackets) {
        // The middle in time: in logarithms, a bracket that starts at zero has none.
        const double midpoint = (std::exp(bracket.low) + std::exp(bracket.high)) / 2;
        observations.push_back({.value = std::log(midpoint), .failed = true});
    }
    for (const double y : run.survivors) observations.push_back({.value = y, .failed = false});
    return observations;
}

void sort_observations(std::vector<Observation>& observations) {
    std::sort(observations.begin(), observations.end(), [](const Observation& a, const Observation& b) {
        if (a.value != b.value) return a.value < b.value;
        return a.failed && !b.failed;
    });
}

}  // namespace twistbench
