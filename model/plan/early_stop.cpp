#include "model/plan/early_stop.hpp"

#include <fmt/format.h>

#include <cmath>

#include "model/plan/early_stop_rule.hpp"
#include "model/plan/hazard.hpp"
#include "model/plan/posterior.hpp"
#include "model/plan/run_location.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Whether the planner could add a run if the open one ended now.
bool could_add_run(const Planning& planning, const CompletedRuns& completed, const RunSample& open) {
    if (!planning.spec.adaptive) return false;

    // The open run's number is its place in the design, and says nothing of how many runs came before it.
    const int runs_so_far = completed.count + 1;
    if (runs_so_far >= planning.spec.adaptive->max_runs) return false;

    const double used_s =
        completed.used_s + planning.times.overhead(open.stress) + life_seconds(open.survivors.front());
    const double shortest_run_s = planning.times.overhead(Condition{});
    return used_s + shortest_run_s < planning.budget_s();
}

EarlyStopRule::RunSoFar describe_open_run(const RunSample& open, const Scatter& scatter) {
    // The run has had failures, so it places itself under a prior that is next to flat.
    constexpr double flat_variance = 100;
    const double log_exposure = open.survivors.front();
    const double location = RunLocation{open, scatter, log_exposure, flat_variance}.mean();
    return {.point = open.point,
            .location = location,
            .failures = static_cast<int>(open.failures()),
            .alive = static_cast<int>(open.survivors.size()),
            .hazard = cumulative_hazard(scatter.family, (log_exposure - location) / scatter.sigma)};
}

}  // namespace

std::optional<std::string> reason_to_stop(const Planning& planning, const CompletedRuns& completed,
                                          const RunSample& open, const Settings& planned) {
    const auto failures = static_cast<int>(open.failures());
    if (failures < EarlyStopRule::least_failures) return std::nullopt;

    const bool ends_anyway = failures >= planning.failures || open.survivors.empty();
    if (ends_anyway) return std::nullopt;

    // The time that is saved is worth something only if another run can use it.
    const bool is_last = planned.empty() && !could_add_run(planning, completed, open);
    if (is_last) return std::nullopt;

    Sample with_open = completed.sample;
    with_open.push_back(open);
    const Posterior posterior = posterior_from(planning, planning.terms, with_open);
    const EarlyStopRule rule{planning, posterior, planned};
    const double worth = rule.worth_of_waiting(describe_open_run(open, posterior.scatter));
    const bool further_run_is_better = worth < 1;
    if (!further_run_is_better) return std::nullopt;

    return fmt::format(
        "Run {} ends early: waiting for its {} would buy {:.0f} % of the precision that a further run buys in the same "
        "time.",
        open.number, counted(open.survivors.size(), "survivor"), std::floor(100 * worth));
}

}  // namespace twistbench
