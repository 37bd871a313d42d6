#pragma once

#include "model/plan/plan_spec.hpp"
#include "model/plan/planning.hpp"

/// The conditions that the planner chooses from. Both functions need the planning's coding.
namespace twistbench {

/// A grid over the part of the domain that is inside the limits, with the levels of the planning's first targets
/// where those lie inside it. A factor with no limits has its whole range. Empty when a range is outside its limits.
Settings candidate_grid(const Planning& planning, const PlanningDomain& domain, const PlanningDomain& limits);

Settings domain_corners(const Planning& planning, const PlanningDomain& domain);

}  // namespace twistbench
