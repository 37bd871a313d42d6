#pragma once

#include "model/analysis_result.hpp"
#include "model/analysis_spec.hpp"
#include "model/fit/prediction.hpp"

namespace twistbench {

/// The life under the request's mission, whose phases take turns many times in a life.
Prediction predict_mission(const Forecaster& model, const PredictSpec& request);

}  // namespace twistbench
