#pragma once

#include "daemon/report/json.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// The effects, the scatter and the predictions: what the history of fits keeps.
Json model_summary_json(const ModelResult& model);

enum class Detail { summary, full };
/// In full, what `fit --json` prints.
Json analysis_json(const Analysis& analysis, Detail detail = Detail::full);

}  // namespace twistbench
