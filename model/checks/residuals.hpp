#pragma once

#include "model/check_results.hpp"
#include "model/fit/regression.hpp"
#include "model/fit/scatter.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// Residuals about the median, in order, with their quantiles for a QQ plot. None, if they are too many to plot.
void add_residuals(const Sample& sample, const Predictor& median, const Scatter& scatter, ModelChecks& checks);

}  // namespace twistbench
