#pragma once

#include <array>
#include <optional>
#include <vector>

#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/stress_history.hpp"

namespace twistbench {

/// The levels of the factors that a program moves, in their order.
using MovedLevels = std::array<double, most_factors>;

/// A time at constant levels.
struct Dwell {
    double seconds = 0;
    MovedLevels levels{};
};
using Dwells = std::vector<Dwell>;

/// Stands in for a moving stress by dwells that age a specimen as much, whatever the coefficients of the law are.
class StressQuadrature {
public:
    /// It keeps a reference to the history. Factors that the coding lacks are ignored.
    StressQuadrature(const StressHistory& history, const Coding& coding);

    [[nodiscard]] const Factors& moved() const { return moved_; }
    /// Between two exposures. They are few, however many cycles that is.
    [[nodiscard]] Dwells between(double from_s, double to_s) const;
    /// Puts fewer dwells in the place of many.
    void condense(Dwells& dwells) const;
    /// The levels just before this exposure, so that a failure at the very end of a step belongs to that step.
    [[nodiscard]] MovedLevels levels_at(double exposure_s) const;
    /// Empty where a scale cannot take its level, as at 0 V or below a threshold. Nothing ages there.
    [[nodiscard]] std::optional<MovedLevels> coded(const MovedLevels& levels) const;

private:
    [[nodiscard]] MovedLevels levels_of(const Condition& condition) const;
    [[nodiscard]] MovedLevels applied_before(std::size_t corner, double exposure_s) const;
    [[nodiscard]] double zero_of(std::size_t factor) const;
    void add_applied(double from_s, double to_s, Dwells& dwells) const;
    void add_programmed(double from_s, double to_s, Dwells& dwells) const;
    void add_part_of_round(Range<double> part_s, double repeats, Dwells& dwells) const;
    void add_line(const MovedLevels& from, const MovedLevels& to, double seconds, Dwells& dwells) const;

    const StressHistory& history_;
    Factors moved_;
    std::vector<Scale> scales_;
    /// The lowest level of each factor in the program.
    MovedLevels lowest_{};
};

/// `held`, with these codes for the `moved` factors.
void move_point(Point& held, const Factors& moved, const MovedLevels& codes);

}  // namespace twistbench
