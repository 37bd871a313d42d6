#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "drivers/sim/wire_bench.hpp"
#include "tests/support/driver_rig.hpp"
#include "tests/support/files.hpp"

namespace twistbench {

/// The example bench on the wire, whose chamber is slow to reply, with a stopwatch on its inverter.
class TimedBench {
public:
    explicit TimedBench(int channels, Duration chamber_delay = std::chrono::milliseconds{150});

    /// Mounts specimens with these lives, and starts the stopwatch afresh.
    void mount(const std::vector<double>& lives);
    /// From each breakdown to the opening of its relay, in ms.
    std::vector<double> isolation_ms();
    /// Opens the door, and returns the time to the HV-off command in ms.
    double time_door();
    void close_door();
    void switch_on();
    /// When the HV-off command arrived that follows the last HV-on.
    Instant wait_for_off();

    Scratch folder;
    DriverRig chamber;
    Bench bench;

private:
    void observe(Plant& plant);
    void time_hv(Plant& plant, Instant now);
    void time_isolation(Plant& plant, Instant now);

    std::vector<double> isolation_ms_;
    std::vector<bool> isolated_;
    Instant on_at_;
    std::optional<Instant> off_at_;
    bool was_on_ = false;

public:
    /// Last, as its thread uses all the rest.
    WireBench inverter;
};

}  // namespace twistbench
