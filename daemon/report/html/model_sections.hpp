#pragma once

#include <string>

#include "daemon/report/data_set.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// What a model that has an estimate says, and how well it fits. A figure holds the factors that it does not vary `at`.
std::string model_sections(const DataSet& data, const Analysis& analysis, const ModelResult& model,
                           const Condition& at);

}  // namespace twistbench
