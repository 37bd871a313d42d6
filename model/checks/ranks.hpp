#pragma once

#include <vector>

#include "model/check_results.hpp"
#include "model/observation.hpp"

namespace twistbench {

/// Median ranks, allowing for survivors: one for each specimen, so only for as many as can be plotted.
/// Needs the observations sorted.
std::vector<Ranked> rank_observations(const std::vector<Observation>& sorted);

/// The same for values in any order, which are not logarithms. A survivor stands at the low end of its exposure, a
/// moment short of the breakdown that it has just outlived. Ranked before that, it would lift the last point far above
/// its place, so one that is up to 1 % short of a failure is moved there.
std::vector<Ranked> rank_with_near_ties(std::vector<Observation> observations);

}  // namespace twistbench
