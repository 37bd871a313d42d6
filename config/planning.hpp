#pragma once

#include <span>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "model/plan/proposal.hpp"

/// From the files and the data to what the planner works with.
namespace twistbench {

/// With no bench there are no limits, and the chamber is the default one. With no [[predict]], the targets are the
/// corners of the domain.
Planning planning_for(const Campaign& campaign, const Bench* bench, const LifespanTable& table = {});

/// The sample and the bench time of these rows.
Standing standing_of(const Planning& planning, const RowSource& rows);
Settings settings_of(const Planning& planning, std::span<const PlannedRun> runs);

}  // namespace twistbench
