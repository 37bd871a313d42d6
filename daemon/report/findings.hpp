#pragma once

#include <string>
#include <vector>

#include "model/analysis_result.hpp"
#include "model/check_results.hpp"

/// What the checks have found, a sentence each.
namespace twistbench {

std::vector<std::string> findings_of(const ModelResult& model);
std::vector<std::string> findings_of(const DataChecks& checks);

}  // namespace twistbench
