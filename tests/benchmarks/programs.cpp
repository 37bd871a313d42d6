#include <benchmark/benchmark.h>

#include <memory>
#include <vector>

#include "model/analysis.hpp"
#include "tests/benchmarks/measures.hpp"
#include "tests/support/program_study.hpp"

// The fit by cumulative exposure: its coverage, the bench time that it takes, and its speed.
namespace twistbench {
namespace {

void program_coverage(benchmark::State& state, StudiedDesign design, double sigma_run) {
    while (state.KeepRunning()) {
        const ProgramCoverage found = study_programs(design, sigma_run, 1000);
        state.counters = {{"covered_percent", found.covered}, {"width", found.width}, {"bench_h", found.bench_h}};
    }
}

BENCHMARK_CAPTURE(program_coverage, constant, StudiedDesign::constant, 0.092)->Apply(once);
BENCHMARK_CAPTURE(program_coverage, steps, StudiedDesign::steps, 0.092)->Apply(once);
BENCHMARK_CAPTURE(program_coverage, steps_no_scatter, StudiedDesign::steps, 0.0)->Apply(once);
BENCHMARK_CAPTURE(program_coverage, steps_much_scatter, StudiedDesign::steps, 0.2)->Apply(once);
BENCHMARK_CAPTURE(program_coverage, quick_steps, StudiedDesign::quick_steps, 0.092)->Apply(once);
BENCHMARK_CAPTURE(program_coverage, ramps, StudiedDesign::ramps, 0.092)->Apply(once);
BENCHMARK_CAPTURE(program_coverage, mixed, StudiedDesign::mixed, 0.092)->Apply(once);

/// The cycle as a chamber follows it, with each corner up to 1 K off.
StressHistory month_as_applied(const Program& program, Random& random) {
    StressHistory history{.program = program};
    const double quarter_s = program.period_s() / 4;
    for (int corner = 0; corner * quarter_s < 40 * 86400.0; ++corner) {
        const double celsius = *program.levels_at(corner * quarter_s)[Factor::temperature] + random.uniform(-1, 1);
        history.applied.push_back({.exposure_s = corner * quarter_s, .levels = {{Factor::temperature, celsius}}});
    }
    return history;
}

/// All the usual models, of four constant runs and four that each last about a month of half-hour cycles.
void month_of_cycles(benchmark::State& state) {
    const Program cycle = temperature_cycle({40, 150}, 1800);
    std::vector<StudiedRun> runs;
    for (const double volts : {700.0, 1200.0}) {
        for (const double celsius : {100.0, 150.0}) {
            runs.push_back({.held = {{Factor::voltage, volts}, {Factor::temperature, celsius}}});
            runs.push_back({.held = {{Factor::voltage, 620 + volts / 20}}, .program = cycle});
        }
    }

    Random random{1};
    LifespanTable table = aged_specimens({.sigma_run = 0.092}, runs, 6, random);
    const auto applied = std::make_shared<const StressHistory>(month_as_applied(cycle, random));
    for (SpecimenResult& row : table) {
        if (row.history) row.history = applied;
    }

    const AnalysisSpec spec{.predictions = {{.at = {{Factor::voltage, 500.0}, {Factor::temperature, 100.0}}}}};
    while (state.KeepRunning()) benchmark::DoNotOptimize(analyze(table, spec));
    state.counters = {{"corners_a_run", static_cast<double>(applied->applied.size())}};
}

BENCHMARK(month_of_cycles)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace twistbench
