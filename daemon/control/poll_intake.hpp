#pragma once

#include "daemon/control/parts.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Holds back wild readings, and hands the rest to the parts: first the levels, then the trips, then the drifts.
void take(Parts& parts, const Poll& poll);

}  // namespace twistbench
