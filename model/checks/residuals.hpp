#pragma once

#include "model/fit/regression.hpp"

namespace twistbench {

/// Beyond this many values, residuals are not listed.
inline constexpr double most_plotted = 5000;

/// Residuals about the median, in order, with their quantiles for a QQ plot.
void add_residuals(const Sample& sample, const Predictor& median, const Scatter& scatter, ModelChecks& checks);

}  // namespace twistbench
