#pragma once

#include <optional>
#include <string>

#include "config/bench.hpp"
#include "daemon/commission/commissioner.hpp"
#include "drivers/sim/virtual_bench.hpp"

namespace twistbench {

/// The simulated bench in virtual time, with somebody beside it who does what each prompt asks for.
class AttendedSimulation {
public:
    AttendedSimulation(const Bench& bench, const Trial& trial);

    [[nodiscard]] Instant now() const { return bench_.now(); }
    VirtualBench& bench() { return bench_; }

    /// The next thing that happens, and a Tick at `until` if nothing does.
    CommissioningEvent next(Instant until);
    /// Returns what that somebody has to tell, if anything.
    std::optional<std::string> perform(const CommissioningActions& actions, Pace pace);
    /// Their answer to the latest prompt, once they have one.
    [[nodiscard]] std::optional<std::string> answer() const;

private:
    void carry_out(const Prompt& prompt);

    VirtualBench bench_;
    Voltage level_;
    Pace pace_ = Pace::full;
    std::optional<Prompt> prompt_;
    Instant prompted_at_;
    bool is_carried_out_ = true;
    Voltage meter_;
    /// Whether the meter fell while a switch was open or a cable was out.
    bool meter_fell_ = false;
};

}  // namespace twistbench
