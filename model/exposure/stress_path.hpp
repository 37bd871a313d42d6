#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/exposure/quadrature.hpp"
#include "model/sample.hpp"
#include "model/stress_history.hpp"

namespace twistbench {

/// What the specimens of a cell went through under a program, as coded dwells.
struct StressPath {
    /// A time that some lifespan of the cell names.
    struct Mark {
        /// In ln(minutes).
        double log_time = 0;
        /// How many dwells come before it.
        std::size_t dwells = 0;
    };

    std::shared_ptr<const StressHistory> history;
    Factors moved;
    /// Their levels are codes. Time at which nothing ages is left out.
    Dwells dwells;
    /// In order of time.
    std::vector<Mark> marks;
    /// The codes at each of the cell's exact failures.
    std::vector<MovedLevels> at_failures;
    /// The moved levels that count as tested, and those of them at which a specimen of the run failed.
    std::vector<Condition> tested;
    std::vector<Condition> failing;

    [[nodiscard]] const Program& program() const { return history->program; }
    /// The time must be a mark's.
    [[nodiscard]] std::size_t mark_at(double log_time) const;
};

/// Gives each cell of one run its path. `shared` holds the history and the levels that they have in common.
/// The history is gone through once, however many cells and specimens there are.
void trace_paths(std::span<RunSample> cells, const StressPath& shared, const Coding& coding);

/// A cell's levels with each of those that its path counts as tested.
std::vector<Condition> tested_conditions(const RunSample& cell);

}  // namespace twistbench
