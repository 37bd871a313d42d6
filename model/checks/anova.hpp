#pragma once

#include <vector>

#include "model/check_results.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// The classical table for complete runs, with lack of fit against pure error. Where points are replicated, also
/// against the scatter between their runs, which a difference between runs cannot fool.
std::vector<AnovaRow> analysis_of_variance(const Terms& terms, const Sample& sample);

}  // namespace twistbench
