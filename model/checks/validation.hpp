#pragma once

#include <cstddef>
#include <functional>

#include "model/analysis_spec.hpp"
#include "model/check_results.hpp"
#include "model/fit/regression.hpp"
#include "model/sample.hpp"

namespace twistbench {

struct FittedModel {
    const ModelSpec& spec;
    /// Every run of the data.
    const Sample& all;
    /// The values that the model was fitted on.
    const Sample& fitted;
    const Predictor& predictor;
    /// Fits the same model to other runs. It gives no predictor, or throws NotEstimable, when they cannot carry it.
    std::function<Predictor(const Sample&)> refit;
    std::size_t parameters = 0;
    double confidence = 0.95;
};

/// Adds the errors on test runs and on runs left out, and the radar.
void validate(const FittedModel& model, ModelChecks& checks);

}  // namespace twistbench
