#pragma once

#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "model/analysis_spec.hpp"
#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/design_channels.hpp"
#include "model/factor.hpp"
#include "model/plan/bench_times.hpp"
#include "model/plan/plan_spec.hpp"
#include "model/program.hpp"
#include "model/terms.hpp"

namespace twistbench {

/// The specimens of a run that are alike. Their number is a mean where runs take turns.
struct PlannedCell {
    Point point;
    double specimens = 0;
};

/// A condition with its coded levels.
struct Setting {
    Condition at;
    /// A factor that has no level in `at` is at 0.
    Point point;
    /// Empty for a target, and for a run whose specimens are all alike.
    std::vector<PlannedCell> cells;
    /// Null unless the stress moves. `at` then has the first level of each slow factor, and the highest of the others.
    std::shared_ptr<const Program> program;

    [[nodiscard]] bool is_mixed() const { return !cells.empty(); }
};

using Settings = std::vector<Setting>;

/// The planner weighs runs at constant stress only.
Settings without_programs(Settings runs);

/// All that stays the same while a campaign is planned.
struct Planning {
    PlanSpec spec;
    Coding coding;
    ModelSpec model;
    Terms terms;
    double confidence = 0.95;
    /// Where B10 is wanted.
    Settings targets;

    /// The levels that a run may have of each factor that it sets.
    LevelLists grid;
    /// Whether the bench can give a run these levels. With none, it can give any.
    std::function<bool(const Condition&)> allows;
    /// The allowed points of the grid, or a selection where those are too many.
    Settings candidates;

    /// The factors in which the specimens of a run may differ, modelled or not.
    Factors of_specimen;
    /// The levels of the modelled ones that a run is expected to hold.
    LevelLists mix;
    /// Those of `mix` whose levels there stand for a spread, as of a thickness that is measured at `load`.
    Factors scattered;
    /// The level to expect of each modelled factor that is only read.
    Condition measured;

    int specimens = 0;
    /// A run ends at this many failures, or at this exposure.
    int failures = 0;
    double max_exposure_s = INFINITY;
    BenchTimes times;

    /// All 0 if a level cannot be coded.
    [[nodiscard]] Point point_of(const Condition& at) const;
    [[nodiscard]] Setting target(const Condition& at) const { return {.at = at, .point = point_of(at)}; }
    /// A run that holds the whole mix in equal shares.
    [[nodiscard]] Setting setting(const Condition& at) const;
    /// A run as it is loaded in this turn. `by_channel` has the levels that are known, and the mix gives the others.
    [[nodiscard]] Setting setting_in_turn(const Condition& at, std::size_t turn,
                                          const std::vector<Condition>& by_channel = {}) const;

    /// How many of these terms are the same for all the specimens of a run. Each takes a run to estimate.
    [[nodiscard]] std::size_t count_run_terms(const Terms& some) const;

    /// The bench time after which no run is added. Infinite with no budget.
    [[nodiscard]] double budget_s() const {
        if (!spec.adaptive) return INFINITY;
        return spec.adaptive->budget_s.value_or(INFINITY);
    }
};

}  // namespace twistbench
