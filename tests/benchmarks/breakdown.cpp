#include <benchmark/benchmark.h>

#include <vector>

#include "tests/benchmarks/measures.hpp"
#include "tests/support/breakdown_study.hpp"

// The coverage of the bounds on breakdown voltages, and on the levels that follow from them.
namespace twistbench {
namespace {

void breakdown_bounds(benchmark::State& state, VoltageStudy study) {
    study.samples = 4000;
    while (state.KeepRunning()) {
        const VoltageCoverage found = study_breakdown_bounds(study);
        state.counters = {{"scale_percent", found.scale},
                          {"shape_percent", found.shape},
                          {"tenth_percent", found.tenth},
                          {"first_percent", found.first},
                          {"tenth_by_likelihood_ratio_percent", found.tenth_by_likelihood_ratio},
                          {"fitted_percent", found.fitted}};
    }
}

void breakdown_false_differences(benchmark::State& state) {
    while (state.KeepRunning()) state.counters["percent"] = study_false_differences(500);
}

void breakdown_levels(benchmark::State& state, const std::vector<double>& rates_v_s) {
    while (state.KeepRunning()) state.counters["covered_percent"] = study_levels_from_ramps(rates_v_s, 500);
}

BENCHMARK_CAPTURE(breakdown_bounds, three, VoltageStudy{.specimens = 3})->Apply(once);
BENCHMARK_CAPTURE(breakdown_bounds, five, VoltageStudy{})->Apply(once);
BENCHMARK_CAPTURE(breakdown_bounds, five_in_brackets, VoltageStudy{.bracket_v = 160})->Apply(once);
BENCHMARK_CAPTURE(breakdown_bounds, five_in_steps, VoltageStudy{.bracket_v = 500})->Apply(once);
BENCHMARK_CAPTURE(breakdown_bounds, five_with_a_top, VoltageStudy{.top_v = 8200})->Apply(once);
BENCHMARK_CAPTURE(breakdown_bounds, twenty, VoltageStudy{.specimens = 20})->Apply(once);
BENCHMARK(breakdown_false_differences)->Apply(once);
BENCHMARK_CAPTURE(breakdown_levels, stated_exponent, std::vector<double>{500})->Apply(once);
BENCHMARK_CAPTURE(breakdown_levels, two_rates, std::vector<double>{20, 500})->Apply(once);
BENCHMARK_CAPTURE(breakdown_levels, three_rates, std::vector<double>{20, 100, 500})->Apply(once);

}  // namespace
}  // namespace twistbench
