#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "config/campaign.hpp"
#include "config/table.hpp"

/// The levels that a design spells out, and the checks of all the runs' levels together.
namespace twistbench {

/// The campaign's own factors, and the known ones that it does not name.
Factors nameable_factors(const Campaign& campaign);
/// Whether a design gives all the specimens of a run one level of this factor.
bool is_set_by_run(Factor factor, const Campaign& campaign);

/// The factors that a table has a key for. Any key but those and `other_key` is noted.
Factors factors_named_in(const Table& table, const Campaign& campaign, std::string_view other_key);
/// Notes a level of a factor that no run sets.
void refuse_level(const Table& table, Factor factor, const Campaign& campaign);
/// One level or a list of them. One that is wrong, or that is not among its factor's categories, is left out.
std::vector<FactorLevel> read_levels(const Table& table, std::string_view key, Factor factor, const Campaign& campaign);
/// The levels that a sweep's `at` fixes.
Condition read_fixed_levels(const Table& table, const Campaign& campaign);
/// One run of a list design.
PlannedRun read_listed_run(const Table& table, const Campaign& campaign);

/// For a level that is missing or wrong. That has been noted, so the run is never used.
FactorLevel stand_in_level(Factor factor);

/// Notes the runs that lack a factor which other runs have, and the levels that no model can take.
void check_levels_of_runs(const Table& root, Campaign& campaign);
/// Gives the channels of each run their levels. The runs must be in the order of running.
void assign_channels(const Table& root, Campaign& campaign);

}  // namespace twistbench
