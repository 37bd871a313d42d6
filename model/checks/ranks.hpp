#pragma once

#include <vector>

#include "model/check_results.hpp"
#include "model/observation.hpp"

namespace twistbench {

/// Median ranks, allowing for survivors. Needs the observations sorted.
std::vector<Ranked> rank_observations(const std::vector<Observation>& sorted);

}  // namespace twistbench
