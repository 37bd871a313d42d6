#pragma once

#include <vector>

#include "model/check_results.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// The same terms fitted by least squares to log L, L, √L, 1/L and 1/√L of complete runs.
std::vector<ResponseForm> compare_responses(const Terms& terms, const Sample& sample);

}  // namespace twistbench
