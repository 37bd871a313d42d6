#pragma once

#include <vector>

#include "config/campaign.hpp"

/// Knowing the runs of an amended file again among those that are stored. They are known by their levels and
/// their programs.
namespace twistbench {

/// In the order in which runs of the same levels get their turn.
enum class Standing { loaded, planned, skipped, withdrawn };

struct RunMatch {
    PlannedRun stored;
    Standing standing = Standing::planned;
    /// Null when the file does not have it.
    const PlannedRun* in_file = nullptr;
};

/// Whether they have the same levels, and the same program or none.
bool has_same_stress(const PlannedRun& a, const PlannedRun& b);

/// Gives each match its run of the file, if there is one. Returns the file's other runs, in their order.
std::vector<PlannedRun> match_runs(std::vector<RunMatch>& matches, const std::vector<PlannedRun>& in_file);

}  // namespace twistbench
