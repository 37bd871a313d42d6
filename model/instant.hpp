#pragma once

#include <chrono>

#include "model/units.hpp"

namespace twistbench {

/// The time since boot. It never steps, and it runs on while the PC is suspended, so a suspension shows as a gap.
/// `BenchClock` reads it.
struct SinceBoot {
    using duration = Duration;
};
using Instant = std::chrono::time_point<SinceBoot, Duration>;

}  // namespace twistbench
