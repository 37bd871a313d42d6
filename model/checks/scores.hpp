#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "model/check_results.hpp"
#include "model/fit/regression.hpp"
#include "model/sample.hpp"

/// Measures of how far a model's lives are from the measured ones.
namespace twistbench {

/// A run's life in ln(minutes). Empty for a run that is not to be scored.
using RunPredictor = std::function<std::optional<double>(const RunSample&)>;

/// Over the complete runs that `predicted` has a value for.
std::optional<Score> score_runs(const Sample& runs, const RunPredictor& predicted, double confidence);

std::optional<LogMinuteError> log_minute_error(const Sample& runs, const Predictor& predictor);

/// The scatter is that of the complete runs of `fitted`. The errors are those on the complete runs of `judged` that
/// `is_judged` accepts.
std::optional<Radar> radar_of(const Predictor& predictor, std::size_t parameters, const Sample& fitted,
                              const Sample& judged, const std::function<bool(const RunSample&)>& is_judged);

}  // namespace twistbench
