#include "model/fit/no_failures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>

#include "model/fit/domain.hpp"
#include "model/fit/regression.hpp"
#include "model/math/distributions.hpp"
#include "model/math/roots.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Whether the cell has each of these levels, of the factors that it has at all.
bool was_tested_at(const RunSample& cell, const Condition& at) {
    return std::all_of(at.begin(), at.end(), [&](const Condition::Entry& entry) {
        const auto& [factor, level] = entry;
        const FactorLevel* const own = cell.stress.find(factor);
        if (own == nullptr || *own == level) return true;

        // One level in two units may differ in its last digits.
        constexpr double rounding = 1e-9;
        const std::optional<double> number = at[factor];
        return number && std::abs(*cell.stress[factor] - *number) <= rounding * std::abs(*number);
    });
}

struct SurvivorForecaster {
    Family family;
    double sigma;
    double confidence;
    Factors modelled;
    Domain domain;
    std::shared_ptr<const Sample> sample;

    /// The location at which all would have survived with the probability 1 − confidence. For Weibull lives of the
    /// shape β, that is the scale  (2·Σ t^β / χ²(confidence, 2))^(1/β).
    [[nodiscard]] double lowest_location(const Sample& cells) const {
        double longest = -HUGE_VAL;
        for (const RunSample& cell : cells) longest = std::max(longest, std::ranges::max(cell.survivors));

        // The search is in units of σ. It starts where the longest time alone would have been survived too seldom.
        const double start = -standard_quantile(family, confidence) - 1;
        const auto excess = [&](double z) {
            double log_survival = 0;
            for (const RunSample& cell : cells) {
                for (std::size_t i = 0; i < cell.survivors.size(); ++i) {
                    const double own = standard_log_survival(family, (cell.survivors[i] - longest) / sigma - z);
                    log_survival += cell.survivor_counts.weight(i) * own;
                }
            }
            return log_survival - std::log1p(-confidence);
        };
        constexpr double reach = 100;
        return longest + sigma * first_crossing(excess, start, 1, reach);
    }

    void add_bounds(const PredictSpec& request, double location, Prediction& prediction) const {
        const auto life = [&](double share) {
            const double low = life_seconds(location + sigma * standard_quantile(family, share));
            return Interval{.value = INFINITY, .low = low, .high = INFINITY};
        };
        prediction.median = life(0.5);
        prediction.b10 = life(0.1);
        for (const double share : request.quantiles) {
            prediction.quantiles.push_back({.given = share, .result = life(share)});
        }
        for (const double seconds : request.survive_s) {
            const double least = std::exp(standard_log_survival(family, (log_life(seconds) - location) / sigma));
            prediction.survival.push_back({.given = seconds, .result = {.value = 1, .low = least, .high = 1}});
        }
    }

    Prediction operator()(const PredictSpec& request) const {
        Prediction prediction{.at = request.at, .bounds = Bounds::lower, .mission = request.mission};
        if (request.mission) {
            prediction.reason = "nothing has failed, so there is no law to add up the phases by";
            return prediction;
        }
        for (const Factor factor : modelled) {
            if (request.at.has(factor)) continue;
            prediction.reason = fmt::format("the point needs a {}", factor.name());
            return prediction;
        }

        Sample cells = *sample;
        std::erase_if(
            cells, [&](const RunSample& cell) { return cell.survivors.empty() || !was_tested_at(cell, request.at); });
        if (cells.empty()) {
            prediction.reason = "nothing has failed, so there is a bound on life only at a condition that was tested";
            return prediction;
        }

        add_bounds(request, lowest_location(cells), prediction);
        prediction.warnings = domain.extrapolation_warnings(request.at);
        prediction.outside_domain = !prediction.warnings.empty();
        prediction.warnings.push_back(
            fmt::format("Nothing has failed. These lower bounds rest on the {} at this condition and on the fixed {}, "
                        "and do not allow for scatter between runs.",
                        counted(specimens_in(cells), "survivor"), family == Family::normal ? "sigma" : "shape"));
        return prediction;
    }
};

}  // namespace

void add_bounds_from_survivors(const AnalysisSpec& spec, const Sample& sample, ModelResult& result) {
    const SurvivorForecaster forecaster{.family = family_of(result.spec.method),
                                        .sigma = known_sigma_of(result.spec).value(),
                                        .confidence = spec.confidence,
                                        .modelled = result.coding.factors(),
                                        .domain = {sample, result.coding},
                                        .sample = std::make_shared<const Sample>(sample)};
    for (const PredictSpec& request : spec.predictions) result.predictions.push_back(forecaster(request));
    result.predict = forecaster;
    result.has_only_lower_bounds = true;
    result.reason = "no specimen has failed yet, so life has only a lower bound";
}

}  // namespace twistbench
