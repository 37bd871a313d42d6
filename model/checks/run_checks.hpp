#pragma once

#include "model/analysis_result.hpp"
#include "model/sample.hpp"

/// What the runs show with no model of the stress.
namespace twistbench {

/// Each run's own Weibull fit, the test of a common shape, and the distribution of pooled runs.
void check_runs(const Sample& sample, const AnalysisSpec& spec, Analysis& analysis);

/// Flags lifespans that are far from the others of their run, and warns of a second, damaged population.
void flag_outliers(const RowSource& rows, const Sample& sample, Analysis& analysis);

}  // namespace twistbench
