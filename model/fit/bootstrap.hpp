#pragma once

#include "model/analysis_result.hpp"
#include "model/fit/regression.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// Adds percentile intervals to the result's terms, from refits without a run effect. Each replicate has a random
/// stream of its own, so the number of threads changes nothing.
void add_bootstrap(const Regression& regression, const Sample& sample, double confidence, unsigned threads,
                   ModelResult& result);

}  // namespace twistbench
