#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace twistbench {

/// Wall time labels events. Nothing is ever measured with it.
using WallTime = std::chrono::system_clock::time_point;

inline WallTime wall_now() {
    return std::chrono::system_clock::now();
}
/// UTC in ISO 8601, to the millisecond.
std::string iso_time(WallTime time);
std::int64_t unix_milliseconds(WallTime time);

std::string program_version();
/// This program and the present time, for a report's provenance.
std::string made_by();

}  // namespace twistbench
