#pragma once

#include <memory>
#include <optional>

#include "daemon/control/events.hpp"
#include "drivers/sim/plant.hpp"
#include "model/program.hpp"

namespace twistbench {

/// No set point passes its program, and each breakdown voltage is in its bracket. Each function throws Violation.
class ProgramInvariant {
public:
    explicit ProgramInvariant(const Bench& bench) : bench_{bench} {}

    /// Null for constant stress.
    void note_loaded(std::shared_ptr<const Program> program);
    void note_crash() { hv_on_since_.reset(); }
    void check_step(Instant now, const Actions& actions, const Plant& plant);

private:
    void check_setpoint(const Command& command, const Plant& plant) const;
    void check_voltage(const SpecimenEnded& ended, const Plant& plant) const;

    const Bench& bench_;
    std::shared_ptr<const Program> program_;
    /// For how long HV has been wanted in this run. No exposure is longer.
    Duration hv_time_{};
    std::optional<Instant> hv_on_since_;
    double highest_volts_ = 0;
    /// A bracket takes the supply or its monitor to be right.
    bool was_miscalibrated_ = false;
};

}  // namespace twistbench
