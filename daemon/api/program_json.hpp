#pragma once

#include "daemon/report/json.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/sqlite.hpp"
#include "model/lifespan.hpp"
#include "model/program.hpp"

/// Programs in the API's documents.
namespace twistbench {

/// Its name and its outline. Null for a null program.
Json program_json(const Program* program);
/// The same, and where it stands at this exposure.
Json program_position_json(const Program* program, double exposure_s);
/// Where the stress stood when a specimen ended. Null when nothing moved.
Json stress_at_end_json(const StressAtEnd& at_end);

/// A run's segments, the last `most_corners` of the stress that it applied, and its specimens that have ended.
Json run_program_json(Database& database, const StoredCampaign& campaign, int run, int most_corners);

}  // namespace twistbench
