#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "daemon/records/commissioning.hpp"
#include "daemon/records/records.hpp"
#include "daemon/store/sqlite.hpp"

namespace twistbench {

/// One transaction. Returns its number.
std::int64_t insert_commissioning(Database& database, const Commissioning& done);

std::optional<Commissioning> commissioning_numbered(Database& database, std::int64_t id);
/// One on a simulation says nothing of a real bench, nor the reverse. With no kind, of either.
std::optional<Commissioning> latest_commissioning(Database& database, std::optional<bool> simulated);

/// Runs that were made under one bench file, while one commissioning was the latest.
struct CommissionedRuns {
    std::vector<int> runs;
    std::string bench_text;
    std::optional<Commissioning> commissioning;
};

/// Of the runs that have a bench file stored, in their order.
std::vector<CommissionedRuns> commissioned_runs(Database& database, CampaignId campaign);

}  // namespace twistbench
