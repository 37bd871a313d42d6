#pragma once

#include <functional>

#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/program.hpp"

namespace twistbench {

/// Life under a program, from a law of life at constant stress, by cumulative exposure. A specimen that would live
/// k times the law's life at any constant stress fails when it has used k lives.
struct ProgramLife {
    const Program& program;
    /// The level of each modelled factor that the program does not move.
    const Condition& held;
    const Coding& coding;
    /// In ln(minutes), such as `ModelResult::median`.
    std::function<double(const Point&)> log_life;

    /// ∫ dt / life, from the program's start. Not a number where a modelled factor has no level.
    [[nodiscard]] double lives_used(double exposure_s) const;
    /// The exposure by which this many are used. It may lie past the program's end, where the last levels hold.
    /// Infinite when there is none.
    [[nodiscard]] double seconds_to_use(double lives) const;
};

}  // namespace twistbench
