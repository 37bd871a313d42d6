#pragma once

#include "config/bench.hpp"
#include "daemon/control/parts/program_course.hpp"
#include "daemon/control/parts/stress_watch.hpp"
#include "model/instant.hpp"
#include "model/lifespan.hpp"

/// Where a moving stress stood when a specimen ended.
namespace twistbench {

/// What a run knows of its stress.
struct StressEvidence {
    const SupplyRules& rules;
    TripKind detector = TripKind::bit;
    const StressWatch& watch;
    /// Null under constant stress.
    const ProgramCourse* course = nullptr;
    bool is_first_rise = false;
};

/// `between` holds the moments at which the specimen was last proved whole, and first read as tripped.
StressAtEnd stress_at_breakdown(const Lifespan& life, Range<Instant> between, const StressEvidence& evidence);
/// `withstood` is the highest voltage that it was read to have had by then, if that is known.
StressAtEnd stress_at_survival(const Lifespan& life, double withstood, const StressEvidence& evidence);

}  // namespace twistbench
