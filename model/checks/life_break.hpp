#pragma once

#include <optional>

#include "model/check_results.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// Seeks a knee in the mean lives of complete runs against their fitted lives. Splitting on the measured lives would
/// find a break in any data.
std::optional<LifeBreak> find_life_break(const Terms& terms, const Sample& sample);

}  // namespace twistbench
