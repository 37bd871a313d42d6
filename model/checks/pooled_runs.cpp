#include "model/checks/pooled_runs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <utility>
#include <vector>

#include "model/checks/goodness.hpp"
#include "model/checks/shapiro_wilk.hpp"
#include "model/fit/selection.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_pooled_groups = 10;
constexpr std::size_t least_pooled = 8;

/// Adds the tests of the complete runs among these, if they have enough lives.
void pool(const Sample& runs, Analysis& analysis) {
    PooledRuns pooled;
    for (const RunSample& run : runs) {
        if (!run.complete()) continue;
        const bool differs_in_stress = !pooled.runs.empty() && run.stress != pooled.stress;
        if (differs_in_stress) {
            analysis.warnings.push_back(
                fmt::format("Runs {} are not pooled, as they differ in stress.", show_numbers(run_numbers(runs))));
            return;
        }
        pooled.runs.push_back(run.number);
        pooled.stress = run.stress;
        for (const double y : run.exact) pooled.values.push_back(std::log10(life_seconds(y)));
    }
    pooled.n = pooled.values.size();
    if (pooled.n < least_pooled) return;

    std::sort(pooled.values.begin(), pooled.values.end());
    const auto extreme_value = fit_extreme_value(pooled.values);
    if (!extreme_value) return;
    pooled.extreme_value = *extreme_value;
    pooled.normal = fit_normal(pooled.values);
    pooled.shapiro = shapiro_wilk(pooled.values);

    if (pooled.n > most_plotted) pooled.values.clear();
    analysis.checks.pooled.push_back(std::move(pooled));
}

/// The stresses that have several runs, those with the most first.
std::vector<Condition> replicated_stresses(const Sample& sample) {
    // Data that are one run, such as a plain list of lives, are tested too.
    if (sample.size() == 1) return {sample.front().stress};

    std::map<Condition, std::size_t> runs_at;
    for (const RunSample& run : sample) ++runs_at[run.stress];

    std::vector<Condition> stresses;
    for (const auto& [stress, runs] : runs_at) {
        if (runs > 1) stresses.push_back(stress);
    }
    std::stable_sort(stresses.begin(), stresses.end(),
                     [&](const Condition& a, const Condition& b) { return runs_at.at(a) > runs_at.at(b); });
    if (stresses.size() > most_pooled_groups) stresses.resize(most_pooled_groups);
    return stresses;
}

Sample runs_with_stress(const Sample& sample, const Condition& stress) {
    Sample runs;
    for (const RunSample& run : sample) {
        if (run.stress == stress) runs.push_back(run);
    }
    return runs;
}

}  // namespace

void check_pooled_runs(const Sample& sample, const AnalysisSpec& spec, Analysis& analysis) {
    if (spec.pooled_runs.empty()) {
        for (const Condition& stress : replicated_stresses(sample)) pool(runs_with_stress(sample, stress), analysis);
    } else {
        for (const std::vector<int>& numbers : spec.pooled_runs) pool(runs_numbered(sample, numbers), analysis);
    }
}

}  // namespace twistbench
