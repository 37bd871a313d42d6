#pragma once

#include <string>

#include "daemon/report/json.hpp"

namespace twistbench {

/// What R computes from the published data.
const Json& expected();

/// One line for each value of `wanted` that `got` lacks or misses. Values must agree to 1e-6 (relative, when above 1),
/// iterated bounds and variance components to 1e-4, and approximated p-values to 0.02.
std::string differences(const Json& wanted, const Json& got, const std::string& path = "");

}  // namespace twistbench
