#pragma once

#include <optional>
#include <vector>

#include "model/check_results.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/interval.hpp"
#include "model/sample.hpp"

/// Inference on the Weibull shape of single runs, by the profile likelihood.
namespace twistbench {

/// A run with at least two failures, and its own Weibull fit.
struct WeibullRun {
    const RunSample* run;
    CensoredFit fit;
};

/// With likelihood-ratio bounds.
Interval shape_of(const WeibullRun& run, double confidence);

/// Whether the runs share one shape, each with a scale of its own. Empty for fewer than two.
std::optional<CommonShape> test_common_shape(const std::vector<WeibullRun>& runs);

}  // namespace twistbench
