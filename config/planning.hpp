#pragma once

#include <span>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "model/lifespan.hpp"
#include "model/plan/planning.hpp"

/// From the campaign and bench files to the planner's inputs.
namespace twistbench {

/// With no bench there are no limits, and the chamber is the default one. With no [[predict]], the targets are the
/// corners of the domain. The table supplies the ranges and the size of a run where the campaign has none.
Planning planning_for(const Campaign& campaign, const Bench* bench, const LifespanTable& table = {});

Settings settings_of(const Planning& planning, std::span<const PlannedRun> runs);

}  // namespace twistbench
