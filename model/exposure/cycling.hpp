#pragma once

#include <optional>

#include "model/law/fitted_law.hpp"
#include "model/law_results.hpp"

namespace twistbench {

/// Whether cycled runs die sooner than their time at each level explains. Empty where no run is cycled.
std::optional<CyclingTest> test_cycling(const FittedLaw& fitted);

}  // namespace twistbench
