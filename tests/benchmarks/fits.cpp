#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "config/text.hpp"
#include "daemon/report/json.hpp"
#include "daemon/service/refitter.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/schema.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "drivers/sim/specimens.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/fit/design_matrix.hpp"
#include "model/random.hpp"
#include "tests/benchmarks/child.hpp"
#include "tests/benchmarks/measures.hpp"
#include "tests/benchmarks/published_replay.hpp"
#include "tests/support/files.hpp"
#include "tests/support/studies.hpp"

// The speed of the fits beside R's survreg, and the coverage of their intervals.
namespace twistbench {
namespace {

constexpr std::int64_t published_specimens = 192;

/// R's own time for one fit.
double survreg(const std::string& csv, const std::string& mode, int repeats) {
    const Scratch folder;
    const std::string script = in_source("tests/benchmarks/survreg.R");
    Child r{{script, csv, mode, std::to_string(repeats)}, "Rscript", folder / "out"};
    r.wait();
    return parse_number(trim(folder.read("out"))).value();
}

/// Runs the benchmark's iterations, and returns the seconds that one took.
template <class Work>
double seconds_an_iteration(benchmark::State& state, const Work& work) {
    const double total = seconds_for([&] {
        while (state.KeepRunning()) work();
    });
    return total / static_cast<double>(state.iterations());
}

void report_against_r(benchmark::State& state, double our_seconds, double r_seconds) {
    state.counters["R_ms"] = 1e3 * r_seconds;
    state.counters["times_faster"] = r_seconds / our_seconds;
}

/// From the table to the estimates and their covariance, as survreg goes from a data frame.
void weibull_fit(benchmark::State& state) {
    const bool is_published = state.range(0) == published_specimens;
    const LifespanTable table = is_published ? published_pairs() : large_table(state.range(0));
    const Coding coding = published_campaign().coding();
    const Terms terms = expand(TermSet::full, coding.factors());
    const double ours = seconds_an_iteration(state, [&] {
        std::size_t uncoded = 0;
        const Sample sample = group_by_run(table, coding, uncoded);
        benchmark::DoNotOptimize(fit_censored(Family::extreme_value, design_of(terms, sample), sample).value());
    });

    const Scratch folder;
    const std::string csv = folder.write("data.csv", format_lifespans(table));
    const int repeats = is_published ? 300 : 3;
    report_against_r(state, ours, survreg(csv, "fit", repeats));

    const std::string campaign = folder.write(
        "c.toml", "campaign.name = 'x'\nmodels = [{ method = 'weibull', terms = 'full', variation = 'specimen' }]");
    Child whole{{"fit", csv, "--campaign", campaign, "--json"}};
    state.counters["whole_process_ms"] = milliseconds_for([&] { whole.wait(); });
    state.counters["whole_process_MB"] = whole.peak_megabytes();
}

/// `large_table` with five more factors, of which life depends on two.
LifespanTable eight_factor_table(std::int64_t specimens) {
    LifespanTable table = large_table(specimens);
    for (SpecimenResult& row : table) {
        Random of_run{2, static_cast<std::uint64_t>(row.run)};
        const double humidity = std::round(of_run.uniform(20, 80));
        const double pressure_mbar = std::round(of_run.uniform(200, 1000));
        row.stress.set(Factor::humidity, humidity);
        row.stress.set(Factor::pressure, 100 * pressure_mbar);
        row.stress.set(Factor::rise_time, 1e-9 * std::round(of_run.uniform(20, 200)));
        row.stress.set(Factor::duty_cycle, std::round(of_run.uniform(20, 80)) / 100);
        row.stress.set(Factor::thickness, 1e-6 * std::round(of_run.uniform(20, 60)));
        row.life = Lifespan::exactly(row.life.value_s * (50 / humidity) * std::sqrt(pressure_mbar / 1000));
    }
    return table;
}

/// The whole process. The job is the specimens times the terms: 9 when linear, and 45 in full.
void eight_factor_fit(benchmark::State& state, const char* term_set) {
    const Scratch folder;
    const std::string csv = folder.write("data.csv", format_lifespans(eight_factor_table(state.range(0))));
    const std::string campaign =
        folder.write("c.toml", "campaign.name = 'x'\nmodels = [{ method = 'weibull', terms = '" +
                                   std::string{term_set} + "', variation = 'specimen' }]");

    const double seconds = seconds_an_iteration(state, [&] {
        Child fit{{"fit", csv, "--campaign", campaign, "--json"}, "", folder / "fit.json"};
        fit.wait();
        state.counters["MB"] = fit.peak_megabytes();
    });

    const Json result = Json::parse(folder.read("fit.json"));
    const Json& model = result.at("models").at(0);
    if (model.at("status") != "ok") state.SkipWithError("not every term was fitted");
    const auto terms = static_cast<double>(model.at("terms").size());
    state.counters["terms"] = terms;
    state.counters["us_per_specimen_and_term"] = 1e6 * seconds / static_cast<double>(state.range(0)) / terms;
}

void bootstrap_process(benchmark::State& state) {
    const std::string published = published_campaign().source.text;
    const std::string without_models = published.substr(0, published.find("[[models]]"));
    const std::string model =
        "[[models]]\nmethod = 'weibull'\nterms = 'full'\nvariation = 'specimen'\n"
        "bootstrap = { method = 'pairs', replicates = 2000 }";
    const Scratch folder;
    const std::string campaign = folder.write("c.toml", without_models + model);
    const std::string csv = folder.write("data.csv", format_lifespans(published_pairs()));
    const std::string threads = std::to_string(state.range(0));

    const double ours = seconds_an_iteration(state, [&] {
        Child fit{{"fit", csv, "--campaign", campaign, "--json", "--threads", threads}};
        fit.wait();
    });
    report_against_r(state, ours, seconds_for([&] { survreg(csv, "bootstrap", 2000); }));
}

double time_refit_ms(Refitter& refitter) {
    constexpr CampaignId campaign = 1;
    const auto before = refitter.latest(campaign);
    return milliseconds_for([&] {
        refitter.request(campaign);
        while (refitter.latest(campaign) == before) std::this_thread::sleep_for(std::chrono::microseconds{200});
    });
}

/// From the request that follows a breakdown's commit to the new result, for all the example's models.
void online_refit(benchmark::State& state) {
    const Scratch folder;
    replay_published_into(folder / "db");
    Refitter refitter{{std::make_shared<LiveStore>(folder / "db"), Access::write}, wall_now};

    // Every other breakdown follows the last result at once, which is the worst moment.
    std::vector<double> alone_ms;
    std::vector<double> following_ms;
    while (state.KeepRunning()) {
        if (following_ms.size() < alone_ms.size()) {
            following_ms.push_back(time_refit_ms(refitter));
        } else {
            std::this_thread::sleep_for(std::chrono::milliseconds{200});
            alone_ms.push_back(time_refit_ms(refitter));
        }
    }
    state.counters["alone_ms"] = percentile(alone_ms, 0.5);
    state.counters["following_ms"] = percentile(following_ms, 0.5);
    state.counters["slowest_ms"] = std::max(percentile(alone_ms, 1), percentile(following_ms, 1));
}

void coverage(benchmark::State& state, Method method, Variation variation, double sigma_run) {
    const int campaigns = variation == Variation::run ? 2000 : 4000;
    while (state.KeepRunning()) {
        const Coverage found =
            study_coverage(method, variation, static_cast<int>(state.range(0)), campaigns, sigma_run);
        state.counters = {{"median_percent", found.median}, {"b10_percent", found.b10}, {"b10_width", found.width}};
    }
}

void left_out_runs(benchmark::State& state, Method method, Variation variation) {
    while (state.KeepRunning()) {
        const LeftOutCoverage found = study_left_out_runs(method, variation);
        state.counters = {{"held_of_32", found.held}, {"width", found.width}};
    }
}

void at_doubling_sizes(benchmark::internal::Benchmark* benchmark) {
    benchmark->Arg(25'000)->Arg(50'000)->Arg(100'000)->Iterations(3)->UseRealTime()->Unit(benchmark::kMillisecond);
}

void at_both_sizes(benchmark::internal::Benchmark* benchmark) {
    once(benchmark->Arg(18)->Arg(32));
}

BENCHMARK(weibull_fit)->Arg(published_specimens)->Iterations(5000)->Unit(benchmark::kMillisecond);
BENCHMARK(weibull_fit)->Arg(25'000)->Arg(50'000)->Arg(100'000)->Iterations(20)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(eight_factor_fit, linear, "linear")->Apply(at_doubling_sizes);
BENCHMARK_CAPTURE(eight_factor_fit, full, "full")->Apply(at_doubling_sizes);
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
