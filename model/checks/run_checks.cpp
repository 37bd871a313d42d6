#include "model/checks/run_checks.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "model/checks/pooled_runs.hpp"
#include "model/checks/ranks.hpp"
#include "model/checks/shapiro_wilk.hpp"
#include "model/checks/weibull_shape.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/math/tally.hpp"
#include "model/observation.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_summarized_runs = 500;

/// In seconds.
std::vector<Ranked> ranked_lives(const RunSample& run) {
    std::vector<Observation> lives = observations_of(run);
    for (Observation& life : lives) life.value = life_seconds(life.value);
    return rank_with_near_ties(std::move(lives));
}

/// All that needs no fit.
RunSummary summarize(const RunSample& run) {
    RunSummary summary{.number = run.number, .stress = run.stress, .n = run.size(), .failures = run.failures()};
    if (run.size() <= most_plotted) summary.ranked = ranked_lives(run);
    if (run.complete()) {
        summary.mean_log = mean_log_life(run) / ln10;
        summary.shapiro = shapiro_wilk(lives_of(run));
    }
    return summary;
}

std::optional<WeibullRun> fit_alone(const RunSample& run) {
    if (run.failures() < 2) return std::nullopt;
    auto fit = fit_weibull(run);
    if (!fit) return std::nullopt;
    return WeibullRun{.run = &run, .fit = std::move(*fit)};
}

/// In seconds. The scale is the quantile at z = 0.
Interval scale_of(const WeibullRun& own, double confidence) {
    const Interval log_scale = likelihood_ratio_bounds(Family::extreme_value, Matrix::Ones(1, 1), {*own.run}, own.fit,
                                                       Vector::Ones(1), 0, confidence);
    return log_scale.mapped(life_seconds);
}

void check_each_run(const Sample& sample, double confidence, Analysis& analysis) {
    if (sample.size() > most_summarized_runs) {
        const char* what = runs_in(sample) > most_summarized_runs ? "runs" : "kinds of specimen over all runs";
        analysis.warnings.push_back(
            fmt::format("With more than {} {}, they are not fitted one by one.", most_summarized_runs, what));
        return;
    }

    DataChecks& checks = analysis.checks;
    std::vector<WeibullRun> fitted;
    for (const RunSample& run : sample) {
        RunSummary summary = summarize(run);
        if (auto own = fit_alone(run)) {
            summary.scale_s = scale_of(*own, confidence);
            summary.shape = shape_of(*own, confidence);
            fitted.push_back(std::move(*own));
        }
        checks.runs.push_back(std::move(summary));
    }

    checks.common_shape = test_common_shape(fitted);
}

/// Within the complete runs, in log10.
std::optional<double> pooled_sd(const Sample& sample) {
    double squares = 0;
    std::size_t degrees_of_freedom = 0;
    for (const RunSample& cell : sample) {
        if (!cell.complete()) continue;
        const double mean = mean_log_life(cell);
        for (const Tallied& y : exact_logs_of(cell)) squares += y.weight() * (y.value - mean) * (y.value - mean);
        // Each cell spends one degree of freedom on its mean.
        degrees_of_freedom += cell.size() - 1;
    }
    if (degrees_of_freedom == 0) return std::nullopt;
    return std::sqrt(squares / static_cast<double>(degrees_of_freedom)) / ln10;
}

}  // namespace

void check_runs(const Sample& sample, const AnalysisSpec& spec, Analysis& analysis) {
    check_each_run(sample, spec.confidence, analysis);
    analysis.checks.pooled_sd = pooled_sd(sample);
    check_pooled_runs(sample, spec, analysis);
}

}  // namespace twistbench
