#pragma once

#include <fstream>
#include <string>

namespace twistbench {

/// Names the present boot, and with it the clock that BenchClock reads. Empty when the system does not say.
inline std::string boot_id() {
    std::string id;
    std::ifstream{"/proc/sys/kernel/random/boot_id"} >> id;
    return id;
}

}  // namespace twistbench
