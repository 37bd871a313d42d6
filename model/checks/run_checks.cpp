#include "model/checks/run_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "model/checks/goodness.hpp"
#include "model/checks/ranks.hpp"
#include "model/checks/residuals.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/fit/run_likelihood.hpp"
#include "model/fit/selection.hpp"
#include "model/math/roots.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_summarized_runs = 500;
constexpr std::size_t most_pooled_groups = 10;
constexpr std::size_t least_pooled = 8;

struct OwnFit {
    const RunSample* run;
    CensoredFit fit;

    /// The best likelihood at another shape.
    [[nodiscard]] double profile(double log_shape) const {
        const RunLikelihood likelihood{Family::extreme_value, *run, std::exp(log_shape), log_shape};
        return likelihood.at(likelihood.best_eta(fit.coefficients()[0] * std::exp(log_shape), 0)).value;
    }
};

RunSummary summarize(const RunSample& run, double confidence, std::vector<OwnFit>& fits) {
    RunSummary summary{run.number, run.stress, run.size(), run.failures()};
    std::vector<Observation> lives = observations_of(run);
    for (Observation& life : lives) life.value = life_seconds(life.value);
    sort_observations(lives);
    if (static_cast<double>(lives.size()) <= most_plotted) summary.ranked = rank_observations(lives);
    if (run.complete()) {
        summary.mean_log = mean_of(run.exact) / ln10;
        summary.shapiro = shapiro_wilk(lives_of(run));
    }
    const Matrix design = Matrix::Ones(1, 1);
    const auto fit = run.failures() >= 2 ? fit_censored(Family::extreme_value, design, {run}) : std::nullopt;
    if (!fit) return summary;
    const OwnFit& own = fits.emplace_back(OwnFit{&run, *fit});
    const Interval scale = ratio_bounds(Family::extreme_value, design, {run}, *fit, Vector::Ones(1), 0, confidence);
    summary.scale_s = {life_seconds(scale.value), life_seconds(scale.low), life_seconds(scale.high)};
    const auto excess = [&, critical = chi_squared_quantile(confidence, 1)](double log_shape) {
        return 2 * (fit->loglik - own.profile(log_shape)) - critical;
    };
    const double log_shape = -std::log(fit->sigma());
    summary.shape = {std::exp(log_shape), std::exp(first_crossing(excess, log_shape, -0.7, 8)),
                     std::exp(first_crossing(excess, log_shape, 0.7, 5))};
    return summary;
}

/// A likelihood-ratio test. With a handful of failures a run, the plain one would reject far too often, so each run's
/// likelihood gives up one failure for its own scale, and the sum gets Bartlett's correction.
std::optional<CommonShape> test_common_shape(const std::vector<OwnFit>& fits) {
    if (fits.size() < 2) return std::nullopt;
    const auto adjusted = [](const OwnFit& own, double log_shape) { return own.profile(log_shape) - log_shape; };
    double apart = 0;
    double inverse_freedoms = 0;
    Range<double> shapes{INFINITY, -HUGE_VAL};
    for (const OwnFit& own : fits) {
        const double start = -std::log(own.fit.sigma());
        const double best = minimize([&](double log_shape) { return -adjusted(own, log_shape); }, start - 3, start, 12);
        apart += adjusted(own, best);
        shapes = {std::min(shapes.low, best), std::max(shapes.high, best)};
        inverse_freedoms += 1 / static_cast<double>(own.run->failures() - 1);
    }
    const auto together = [&](double log_shape) {
        double sum = 0;
        for (const OwnFit& own : fits) sum += adjusted(own, log_shape);
        return sum;
    };
    const double common =
        minimize([&](double log_shape) { return -together(log_shape); }, shapes.low - 0.1, shapes.high + 0.1, 16);
    const auto count = static_cast<double>(fits.size());
    const double statistic = std::max(0.0, 2 * (apart - together(common))) / (1 + inverse_freedoms / (3 * count));
    if (!std::isfinite(statistic)) return std::nullopt;
    return CommonShape{std::exp(common), count - 1, {statistic, chi_squared_p(statistic, count - 1)}};
}

void pool(const Sample& runs, Analysis& analysis) {
    PooledRuns pooled;
    for (const RunSample& run : runs) {
        if (!run.complete()) continue;
        if (!pooled.runs.empty() && run.stress != pooled.stress) {
            return analysis.warnings.push_back(
                fmt::format("Runs {} are not pooled, as they differ in stress.", show_numbers(run_numbers(runs))));
        }
        pooled.runs.push_back(run.number);
        pooled.stress = run.stress;
        for (const double y : run.exact) pooled.values.push_back(std::log10(life_seconds(y)));
    }
    std::sort(pooled.values.begin(), pooled.values.end());
    const auto extreme_value = pooled.values.size() >= least_pooled ? fit_extreme_value(pooled.values) : std::nullopt;
    if (!extreme_value) return;
    pooled.n = pooled.values.size();
    pooled.extreme_value = *extreme_value;
    pooled.normal = fit_normal(pooled.values);
    pooled.shapiro = shapiro_wilk(pooled.values);
    if (static_cast<double>(pooled.values.size()) > most_plotted) pooled.values.clear();
    analysis.checks.pooled.push_back(std::move(pooled));
}

/// The points with the most runs come first.
std::vector<Sample> replicated_points(const Sample& sample) {
    std::map<Condition, std::size_t> counts;
    for (const RunSample& run : sample) ++counts[run.stress];
    std::vector<std::pair<Condition, std::size_t>> points;
    std::copy_if(counts.begin(), counts.end(), std::back_inserter(points),
                 [&](const auto& point) { return point.second > 1 || sample.size() == 1; });
    std::stable_sort(points.begin(), points.end(), [](const auto& a, const auto& b) { return a.second > b.second; });
    std::vector<Sample> groups(std::min(points.size(), most_pooled_groups));
    for (std::size_t i = 0; i < groups.size(); ++i)
        std::copy_if(sample.begin(), sample.end(), std::back_inserter(groups[i]),
                     [&](const RunSample& run) { return run.stress == points[i].first; });
    return groups;
}

std::optional<double> pooled_sd(const Sample& sample) {
    double squares = 0;
    double degrees_of_freedom = 0;
    for (const RunSample& run : sample) {
        if (!run.complete() || run.size() < 2) continue;
        const auto own = static_cast<double>(run.size() - 1);
        squares += own * std::pow(sd_of(run.exact), 2);
        degrees_of_freedom += own;
    }
    return degrees_of_freedom > 0 ? std::optional{std::sqrt(squares / degrees_of_freedom) / ln10} : std::nullopt;
}

}  // namespace

void check_runs(const Sample& sample, const AnalysisSpec& spec, Analysis& analysis) {
    DataChecks& checks = analysis.checks;
    std::vector<OwnFit> fits;
    if (sample.size() > most_summarized_runs) {
        analysis.warnings.push_back(
            fmt::format("With more than {} runs, they are not fitted one by one.", most_summarized_runs));
    } else {
        for (const RunSample& run : sample) checks.runs.push_back(summarize(run, spec.confidence, fits));
    }
    checks.common_shape = test_common_shape(fits);
    if (checks.common_shape && checks.common_shape->test.p < 0.01) {
        analysis.warnings.emplace_back(
            "The runs do not share one Weibull shape. The models assume that they do, so a low quantile such as B10 is "
            "less sure than its bounds say.");
    }
    checks.pooled_sd = pooled_sd(sample);
    for (const std::vector<int>& numbers : spec.pooled_runs) pool(runs_numbered(sample, numbers), analysis);
    for (const Sample& group : spec.pooled_runs.empty() ? replicated_points(sample) : std::vector<Sample>{})
        pool(group, analysis);
}

}  // namespace twistbench
