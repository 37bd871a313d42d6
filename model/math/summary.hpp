#pragma once

#include <optional>
#include <vector>

#include "model/units.hpp"

namespace twistbench {

/// Makes `span` take in `level`, if there is one.
void widen(std::optional<Range<double>>& span, std::optional<double> level);

double mean_of(const std::vector<double>& values);
double sd_of(const std::vector<double>& values);
/// The quantile of sorted values, by linear interpolation (R's type 7).
double sorted_quantile(const std::vector<double>& sorted, double probability);

}  // namespace twistbench
