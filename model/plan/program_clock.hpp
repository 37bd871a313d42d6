#pragma once

#include <vector>

#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/per_factor.hpp"
#include "model/plan/bench_times.hpp"
#include "model/program.hpp"

namespace twistbench {

/// By cumulative damage, a run under a program is a run at one constant stress, the reference, on a clock that goes
/// fast or slow. This is that clock, as a table that thousands of draws can read.
class ProgramClock {
public:
    /// `slopes` are the change in ln(life) for a coded unit of each moved factor. The reference is the mean of the
    /// codes up to `typical_s`, weighted by the damage that they do: there, an error in a slope cancels to first order.
    ProgramClock(Program program, const Coding& coding, const PerFactor<double>& slopes, double typical_s);

    /// The code of each factor that has a slope.
    [[nodiscard]] const PerFactor<double>& reference() const { return reference_; }
    /// The program's levels at the typical exposure.
    [[nodiscard]] Condition typical_levels() const { return program_.levels_at(typical_s_); }

    /// The time at the reference that does the damage of this exposure.
    [[nodiscard]] double equivalent_s(double exposure_s) const;
    /// Its inverse, but no later than the program's end.
    [[nodiscard]] double exposure_s(double equivalent_s) const;
    /// The time without HV that the steps of slow factors have taken by this exposure.
    [[nodiscard]] double pauses_s(double exposure_s, const BenchTimes& times) const;

private:
    /// A stretch of exposure with one rate of damage. The last lasts for ever, but in a cycle.
    struct Piece {
        double start_s = 0;
        double start_equivalent_s = 0;
        double rate = 0;
    };

    Program program_;
    double typical_s_;
    PerFactor<double> reference_;
    std::vector<Piece> pieces_;
    /// Of a cycle.
    double period_equivalent_s_ = 0;
};

}  // namespace twistbench
