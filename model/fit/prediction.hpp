#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/analysis_result.hpp"
#include "model/analysis_spec.hpp"
#include "model/coding.hpp"
#include "model/fit/domain.hpp"
#include "model/fit/regression.hpp"

namespace twistbench {

/// All that predicting needs of a fitted model.
struct Forecaster {
    Coding coding;
    Domain domain;
    /// Specimens in a run. Empty when the model has one value a run, and so knows nothing of their scatter.
    std::optional<double> run_size;
    Predictor median;
    /// Empty for a tree.
    std::shared_ptr<const Regression> regression;
    Bounds bounds = Bounds::two_sided;
    bool has_one_shape = true;

    Prediction operator()(const PredictSpec& request) const;
};

/// For each level that is given of a factor that varies in the data, but that no term has.
std::vector<std::string> ignored_level_warnings(const Forecaster& model, const Condition& at);

/// The share that outlives a time, from the shares failed at which `quantile` and its bounds reach that time.
/// `quantile` gives ln(minutes).
Interval share_surviving(const std::function<Interval(double)>& quantile, double seconds, Bounds bounds);

}  // namespace twistbench
