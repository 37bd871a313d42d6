#pragma once

#include <set>
#include <string>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// The bench's serial ports that are not there at the start. After a boot, a USB adapter may come after the service.
class LatePorts {
public:
    /// Logs which they are.
    explicit LatePorts(const Bench& bench);

    /// Waits for one of them to come. False when none is left, their time is up, or the daemon is told to stop.
    bool await_arrival();

private:
    std::set<std::string> missing_;
    Instant deadline_;
};

}  // namespace twistbench
