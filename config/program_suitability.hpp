#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"

/// What a bench must be able to do for a program, beside holding each of its levels.
namespace twistbench {

/// The levels at which a run comes closest to any limit of this bench. A run with no program has only its own.
std::vector<Condition> critical_points(const PlannedRun& run, const Bench& bench);

/// Why this bench cannot move the stress as the run's program asks: one clause for each reason.
std::vector<std::string> objections_to_movement(const PlannedRun& run, const Bench& bench);

/// In K/s, where they have been measured.
struct MeasuredChamberRates {
    std::optional<double> rising;
    std::optional<double> falling;
};

/// Where the campaign's programs will run, but not as they are written.
std::vector<std::string> program_warnings(const Campaign& campaign, const Bench& bench,
                                          const MeasuredChamberRates& measured = {});

}  // namespace twistbench
