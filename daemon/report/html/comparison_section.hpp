#pragma once

#include <string>
#include <vector>

#include "daemon/report/data_set.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// Fits `model` to the other data too, and gives the ratio at each of its `lives`, where the two can be compared.
std::string comparison_section(const DataSet& data, const DataSet& other, const ModelResult& model,
                               const std::vector<Prediction>& lives);

}  // namespace twistbench
