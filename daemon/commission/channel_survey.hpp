#pragma once

#include <set>
#include <vector>

#include "daemon/records/commissioning.hpp"

/// Which channels carry a test load in each opening of the door, and what the trips then say of the wiring.
namespace twistbench {

/// No round has more than `loads` channels. Each channel is in some round, and no two are in just the same ones, so
/// the rounds in which a detector trips name the channel that it watches. All lists are in rising order.
std::vector<std::vector<int>> load_rounds(const std::vector<int>& channels, int loads);

/// The detectors that have tripped in one round.
struct LoadRound {
    std::vector<int> loaded;
    /// With every relay open. Empty on a bench with none.
    std::set<int> with_none;
    /// With just the loaded channels' relays closed.
    std::set<int> with_own;
    /// With every relay closed, where `with_own` was wrong. Otherwise the same.
    std::set<int> with_all;
    /// With just the other channels' relays closed, where `with_own` was right.
    std::set<int> with_others;
};

/// Adds each defect that the rounds show.
void diagnose_channels(const std::vector<LoadRound>& rounds, CheckFinding& finding);

}  // namespace twistbench
