#include <benchmark/benchmark.h>

#include "daemon/tables/lifespan_csv.hpp"
#include "config/text.hpp"
#include "daemon/service/refitter.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/schema.hpp"
#include "drivers/sim/specimens.hpp"
#include "model/fit/censored_regression.hpp"
#include "tests/benchmarks/child.hpp"
#include "tests/benchmarks/measures.hpp"
#include "tests/support/files.hpp"
#include "tests/support/studies.hpp"

// The speed of the fits beside R's survreg, and the coverage of their intervals.
namespace twistbench {
namespace {

/// R's own time for one fit.
double survreg(const std::string& csv, const std::string& mode, int repeats) {
    const Scratch folder;
    Child{{in_source("tests/benchmarks/survreg.R"), csv, mode, std::to_string(repeats)}, "Rscript", folder / "out"}
        .wait();
    return parse_number(trim(folder.read("out"))).value();
}

/// From the table to the estimates and their covariance, as survreg goes from a data frame.
void weibull_fit(benchmark::State& state) {
    const LifespanTable table = state.range(0) == 192 ? published_pairs() : large_table(state.range(0));
    const Coding coding = published_campaign().coding();
    const Terms terms = expand(TermSet::full, modelled_factors(coding));
    const double ours =
        seconds_for([&] {
            while (state.KeepRunning()) {
                std::size_t uncoded = 0;
                const Sample sample = group_by_run(table, coding, uncoded);
                benchmark::DoNotOptimize(fit_censored(Family::extreme_value, design_of(terms, sample), sample).value());
            }
        }) /
        static_cast<double>(state.iterations());
    const Scratch folder;
    const std::string csv = folder.write("data.csv", format_lifespans(table));
    const double theirs = survreg(csv, "fit", state.range(0) == 192 ? 300 : 3);
    state.counters["R_ms"] = 1e3 * theirs;
    state.counters["times_faster"] = theirs / ours;
    const std::string campaign = folder.write(
        "c.toml", "campaign.name = 'x'\nmodels = [{ method = 'weibull', terms = 'full', variation = 'specimen' }]");
    Child whole{{"fit", csv, "--campaign", campaign, "--json"}};
    state.counters["whole_process_ms"] = 1e3 * seconds_for([&] { whole.wait(); });
    state.counters["whole_process_MB"] = whole.peak_megabytes();
}

void bootstrap_process(benchmark::State& state) {
    const Scratch folder;
    const std::string text = published_campaign().source.text;
    const std::string campaign =
        folder.write("c.toml", text.substr(0, text.find("[[models]]")) +
                                   "[[models]]\nmethod = 'weibull'\nterms = 'full'\nvariation = 'specimen'\nbootstrap "
                                   "= { method = 'pairs', replicates = 2000 }");
    const std::string csv = folder.write("data.csv", format_lifespans(published_pairs()));
    const double ours =
        seconds_for([&] {
            while (state.KeepRunning())
                Child{{"fit", csv, "--campaign", campaign, "--json", "--threads", std::to_string(state.range(0))}}
                    .wait();
        }) /
        static_cast<double>(state.iterations());
    const double theirs = seconds_for([&] { survreg(csv, "bootstrap", 2000); });
    state.counters["R_ms"] = 1e3 * theirs;
    state.counters["times_faster"] = theirs / ours;
}

/// From the request that follows a breakdown's commit to the new result, for all the example's models.
void online_refit(benchmark::State& state) {
    const Scratch folder;
    Child{{"run", published_campaign().source.name, "--simulate", "--replay", in_source("data/twisted_pairs.csv"),
           "--db", folder / "db"}}
        .wait();
    Refitter refitter{open_database(folder / "db", Access::write), wall_now};
    std::array<std::vector<double>, 2> times;
    for (std::size_t turn = 0; state.KeepRunning(); ++turn) {
        // Every other breakdown follows the last result at once, which is the worst moment.
        if (turn % 2 == 0) std::this_thread::sleep_for(std::chrono::milliseconds{200});
        const auto before = refitter.latest(1);
        times[turn % 2].push_back(1e3 * seconds_for([&] {
                                      refitter.request(1);
                                      while (refitter.latest(1) == before)
                                          std::this_thread::sleep_for(std::chrono::microseconds{200});
                                  }));
    }
    state.counters["alone_ms"] = percentile(times[0], 0.5);
    state.counters["following_ms"] = percentile(times[1], 0.5);
    state.counters["slowest_ms"] = std::max(percentile(times[0], 1), percentile(times[1], 1));
}

void coverage(benchmark::State& state, Method method, Variation variation, double sigma_run) {
    while (state.KeepRunning()) {
        const Coverage found = study_coverage(method, variation, static_cast<int>(state.range(0)), 4000, sigma_run);
        state.counters = {{"median_percent", found.median}, {"b10_percent", found.b10}, {"b10_width", found.width}};
    }
}

void left_out_runs(benchmark::State& state, Method method, Variation variation) {
    while (state.KeepRunning()) {
        const LeftOutCoverage found = study_left_out_runs(method, variation);
        state.counters = {{"held_of_32", found.held}, {"width", found.width}};
    }
}

void at_both_sizes(benchmark::internal::Benchmark* benchmark) {
    once(benchmark->Arg(18)->Arg(32));
}

BENCHMARK(weibull_fit)->Arg(192)->Iterations(5000)->Unit(benchmark::kMillisecond);
BENCHMARK(weibull_fit)->Arg(25'000)->Arg(50'000)->Arg(100'000)->Iterations(20)->Unit(benchmark::kMillisecond);
BENCHMARK(bootstrap_process)
    ->ArgName("threads")
    ->Arg(1)
    ->Arg(2)
    ->Iterations(20)
    ->UseRealTime()
    ->Unit(benchmark::kMillisecond);
BENCHMARK(online_refit)->Iterations(50)->UseRealTime()->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(coverage, weibull, Method::weibull, Variation::run, 0.092)->Apply(at_both_sizes);
BENCHMARK_CAPTURE(coverage, lognormal, Method::lognormal, Variation::run, 0.12)->Apply(at_both_sizes);
BENCHMARK_CAPTURE(coverage, weibull_no_run_effect, Method::weibull, Variation::run, 0)->Apply(at_both_sizes);
BENCHMARK_CAPTURE(coverage, weibull_large_run_effect, Method::weibull, Variation::run, 0.3)->Apply(at_both_sizes);
BENCHMARK_CAPTURE(coverage, weibull_classical, Method::weibull, Variation::specimen, 0.092)->Apply(at_both_sizes);
BENCHMARK_CAPTURE(left_out_runs, weibull, Method::weibull, Variation::run)->Apply(once);
BENCHMARK_CAPTURE(left_out_runs, least_squares, Method::ols, Variation::run)->Apply(once);
BENCHMARK_CAPTURE(left_out_runs, least_squares_classical, Method::ols, Variation::specimen)->Apply(once);

}  // namespace
}  // namespace twistbench
