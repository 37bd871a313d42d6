#pragma once

#include <memory>
#include <vector>

#include "model/analysis_spec.hpp"
#include "model/breakdown/conditional_weibull.hpp"
#include "model/breakdown/result.hpp"

namespace twistbench {

/// A group's distribution of ln(V / `unit_v`).
struct VoltageLaw {
    /// Null for a group with no fit.
    std::shared_ptr<const ConditionalWeibull> weibull;
    double unit_v = 1;
};

/// The groups that differ in one category alone. `laws` has an entry for each group.
std::vector<BreakdownComparison> compare_groups(const std::vector<BreakdownGroup>& groups,
                                                const std::vector<VoltageLaw>& laws, const AnalysisSpec& spec);

}  // namespace twistbench
