#pragma once

#include "model/lifespan.hpp"
#include "model/stress_history.hpp"

namespace twistbench {

/// Where a run's stress stood at the end of this life, for a specimen of which nobody has recorded that.
StressAtEnd implied_stress_at_end(const StressHistory& history, const Lifespan& life);

}  // namespace twistbench
