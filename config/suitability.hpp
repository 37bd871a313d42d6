#pragma once

#include <string>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Why this bench cannot give a run these levels: one clause for each reason.
std::vector<std::string> objections_to_run(const Condition& stress, const Procedure& procedure, const Bench& bench);
/// The same for every point of the run's program, if it has one, and for how that moves.
std::vector<std::string> objections_to_planned_run(const PlannedRun& run, const Procedure& procedure,
                                                   const Bench& bench);

/// All that the bench holds in a run: the run's own levels, the bench's fixed ones, and the wave's duty cycle.
Condition levels_to_hold(const Condition& stress, const Procedure& procedure, const Bench& bench);

/// How far a slow factor may be from a run's level.
double band_of(Factor factor, const Procedure& procedure, const Bench& bench);

/// Throws BadInput unless this bench can run all of the campaign.
void require_suitable(const Campaign& campaign, const Bench& bench);

}  // namespace twistbench
