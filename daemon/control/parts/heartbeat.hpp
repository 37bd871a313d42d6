#pragma once

#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The counts that keep the instruments' hardware watchdogs fed.
class Heartbeat {
public:
    explicit Heartbeat(const Bench& bench);

    /// Appends the beats that are due, and says whether there was one.
    bool beat(Instant now, std::vector<Command>& commands);

private:
    struct Watchdog {
        InstrumentId instrument = 0;
        Duration period{};
        Instant due_at;
        int count = 0;
    };

    std::vector<Watchdog> watchdogs_;
};

}  // namespace twistbench
