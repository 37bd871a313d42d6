#include "model/breakdown/breakdown.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "model/breakdown/comparison.hpp"
#include "model/breakdown/conditional_weibull.hpp"
#include "model/breakdown/samples.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/math/distributions.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::array given_voltage_shares{0.5, 0.1, 0.05, 0.01};
constexpr std::size_t most_fitted_voltage_groups = 200;

VoltageLaw voltage_law_of(const BreakdownSample& sample) {
    VoltageLaw law{.unit_v = highest_volts(sample.readings)};
    if (auto fitted = ConditionalWeibull::fit({log_voltages(sample.readings, law.unit_v)})) {
        law.weibull = std::make_shared<const ConditionalWeibull>(std::move(*fitted));
    }
    return law;
}

BreakdownFit figures_of_law(const VoltageLaw& law, double confidence) {
    const auto percentile_v = [law, confidence](double share) {
        const auto as_volts = [&](double logarithm) { return law.unit_v * std::exp(logarithm); };
        return law.weibull->log_quantile(0, share, confidence).mapped(as_volts);
    };
    const double share_at_scale = standard_cdf(Family::extreme_value, 0);

    BreakdownFit fit{
        .scale_v = percentile_v(share_at_scale), .shape = law.weibull->shape(confidence), .percentile_v = percentile_v};
    for (const double share : given_voltage_shares) fit.percentiles.push_back({share, percentile_v(share)});
    return fit;
}

std::string why_no_voltage_fit(const BreakdownSample& sample) {
    if (sample.breakdowns() == 0) return "none has broken down";
    if (sample.breakdowns() == 1) return "one breakdown shows no scatter";
    if (sample.rise.kind == Rise::steps) return "the steps are too coarse to show the scatter. Use smaller ones";
    return "the voltages are too much alike, or their brackets too wide, to show the scatter";
}

/// The p of a likelihood-ratio test of a scale for each run. Of r failures in k runs, it is referred to
/// F = (exp(χ² / r) − 1) · (r − k) / (k − 1), which is exact for normal values and much nearer than χ² for few.
std::optional<double> p_of_like_runs(const BreakdownSample& sample, const VoltageLaw& law) {
    std::map<std::pair<int, std::string>, std::vector<VoltageReading>> by_run;
    for (const VoltageReading& reading : sample.readings) by_run[{reading.run, reading.bench}].push_back(reading);

    constexpr std::size_t most_tested_runs = 100;
    const std::size_t failures = sample.breakdowns();
    if (by_run.size() < 2 || by_run.size() > most_tested_runs || failures < 2 * by_run.size()) return std::nullopt;

    Sample runs;
    runs.reserve(by_run.size());
    for (const auto& [run, readings] : by_run) runs.push_back(log_voltages(readings, law.unit_v));
    const auto apart = fit_censored(Family::extreme_value, Matrix::Identity(std::ssize(runs), std::ssize(runs)), runs);
    if (!apart) return std::nullopt;

    const double deviance = std::max(0.0, 2 * (apart->loglik - law.weibull->loglik()));
    const auto between = static_cast<double>(runs.size() - 1);
    const auto within = static_cast<double>(failures - runs.size());
    return fisher_p(std::expm1(deviance / static_cast<double>(failures)) * within / between, between, within);
}

void warn_of_unlike_runs(const BreakdownSample& sample, const VoltageLaw& law, std::vector<std::string>& warnings) {
    constexpr double clear_p = 0.01;
    if (p_of_like_runs(sample, law).value_or(1) >= clear_p) return;

    const std::string levels = sample.levels.empty() ? "" : " at " + show(sample.levels);
    warnings.push_back(
        fmt::format("Runs {}{} differ by more than their specimens' scatter explains. The bounds take all specimens as "
                    "independent, so they are too narrow.",
                    show_numbers(sample.runs()), levels));
}

}  // namespace

std::shared_ptr<const BreakdownResult> analyze_breakdown(const RowSource& rows, const AnalysisSpec& spec) {
    BreakdownResult result = gather_breakdown_voltages(rows);
    if (result.groups.empty()) return nullptr;

    std::vector<VoltageLaw> laws(result.groups.size());
    std::size_t fitted = 0;
    for (std::size_t i = 0; i < laws.size(); ++i) {
        BreakdownGroup& group = result.groups[i];
        if (fitted == most_fitted_voltage_groups) {
            group.reason = fmt::format("only the first {} groups are fitted", most_fitted_voltage_groups);
            continue;
        }

        laws[i] = voltage_law_of(group.sample);
        if (!laws[i].weibull) {
            group.reason = why_no_voltage_fit(group.sample);
            continue;
        }
        group.fit = figures_of_law(laws[i], spec.confidence);
        warn_of_unlike_runs(group.sample, laws[i], result.warnings);
        ++fitted;
    }

    if (fitted == 0 && result.groups.size() > 2 && !result.has_times) {
        result.warnings.emplace_back(
            "Specimens are pooled only where all their levels agree. To pool over a table's column, give --column "
            "HEADING=ignore.");
    }
    result.comparisons = compare_groups(result.groups, laws, spec);
    return std::make_shared<const BreakdownResult>(std::move(result));
}

}  // namespace twistbench
