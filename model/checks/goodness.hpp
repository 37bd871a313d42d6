#pragma once

#include <optional>
#include <vector>

#include "model/check_results.hpp"

/// Tests of whether values come from a distribution.
namespace twistbench {

/// With the sample's mean and standard deviation. Needs at least 8 sorted values that differ.
DistributionFit fit_normal(const std::vector<double>& sorted);
/// By maximum likelihood. No formula gives its p-values well, so they come from a seeded simulation.
std::optional<DistributionFit> fit_extreme_value(const std::vector<double>& sorted);

}  // namespace twistbench
