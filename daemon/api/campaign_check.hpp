#pragma once

#include <string>

#include "config/bench.hpp"
#include "config/program_suitability.hpp"
#include "daemon/report/json.hpp"
#include "daemon/service/daemon.hpp"

/// What it takes to write a campaign file for this bench.
namespace twistbench {

MeasuredChamberRates measured_chamber_rates(const Daemon& daemon);
/// Its channels and its wave, and each of its factors with the levels that a run may have.
Json bench_offer_json(const Bench& bench);
/// What `check` says of a campaign file beside this bench's, and whether its name is free. Nothing is stored.
Json campaign_check_json(Daemon& daemon, const std::string& file_name, const std::string& bytes);

}  // namespace twistbench
