#pragma once

#include "model/analysis_spec.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// The largest part of `wanted` that a sample with runs under programs can carry, with no run effect. It needs a
/// failure. Throws NotEstimable rather than lose the effect of a factor that a program moves.
ClassicalFit fit_by_exposure(const ModelSpec& spec, const Terms& wanted, const Sample& sample);

}  // namespace twistbench
