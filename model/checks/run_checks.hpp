#pragma once

#include "model/analysis_result.hpp"
#include "model/analysis_spec.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// What the runs show with no model of the stress: each run's own Weibull fit, the test of a common shape, and the
/// distribution of pooled runs.
void check_runs(const Sample& sample, const AnalysisSpec& spec, Analysis& analysis);

}  // namespace twistbench
