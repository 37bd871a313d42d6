#pragma once

#include "config/bench.hpp"
#include "config/problems.hpp"

namespace twistbench {

/// Notes what would keep a board that reports by itself from being heard in time.
void check_trip_boards(const Bench& bench, Problems& problems);

}  // namespace twistbench
