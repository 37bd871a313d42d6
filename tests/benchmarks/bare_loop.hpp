#pragma once

#include <modbus.h>

#include <memory>
#include <vector>

#include "config/bench.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// The least that can do the daemon's job on the example bench: one read each millisecond, and a write when it shows
/// something.
class BareLoop {
public:
    explicit BareLoop(const Bench& bench);
    BareLoop(const BareLoop&) = delete;
    BareLoop& operator=(const BareLoop&) = delete;
    ~BareLoop();

    /// Runs until all have broken down or the door opens. Returns the lifespans, with 0 for a survivor.
    std::vector<double> age();

private:
    /// Returns the likeliest moment at which HV came on.
    Instant switch_on();
    void feed_watchdog_if_due();

    std::unique_ptr<modbus_t, void (*)(modbus_t*)> link_;
    int channels_;
    int polls_ = 0;
};

}  // namespace twistbench
