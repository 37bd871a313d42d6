#pragma once

#include "model/analysis_result.hpp"
#include "model/analysis_spec.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// Tests the distribution of the lives in each group of runs that `spec` names, or else at each replicated point.
void check_pooled_runs(const Sample& sample, const AnalysisSpec& spec, Analysis& analysis);

}  // namespace twistbench
