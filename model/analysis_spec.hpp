#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/mission.hpp"
#include "model/names.hpp"
#include "model/per_factor.hpp"
#include "model/terms.hpp"
#include "model/units.hpp"

/// What a campaign asks of its data.
namespace twistbench {

enum class Method { ols, weibull, lognormal, tree, hybrid };
template <>
inline constexpr auto names_of<Method> = spelled("ols", "weibull", "lognormal", "tree", "hybrid");

constexpr bool handles_censoring(Method method) {
    return method == Method::weibull || method == Method::lognormal;
}

enum class Response { specimen, mean, median, weibull_scale };
template <>
inline constexpr auto names_of<Response> = spelled("specimen", "mean", "median", "weibull-scale");

enum class Variation { run, specimen };
template <>
inline constexpr auto names_of<Variation> = spelled("run", "specimen");

/// What is believed of the scatter between runs before any data: half of Student's distribution.
struct RunScatterPrior {
    /// In log10.
    double scale = 0.1;
    double degrees_of_freedom = 4;
};

/// Which bounds a predicted life has. A single one holds with the whole confidence.
enum class Bounds { two_sided, lower, upper };
template <>
inline constexpr auto names_of<Bounds> = spelled("two-sided", "lower", "upper");

enum class Resampling { pairs, residuals, runs };
template <>
inline constexpr auto names_of<Resampling> = spelled("pairs", "residuals", "runs");

struct BootstrapSpec {
    Resampling method = Resampling::pairs;
    int replicates = 2000;
    std::uint64_t seed = 1;
};

struct ModelSpec {
    std::string name;
    Method method = Method::weibull;
    std::variant<TermSet, Terms> terms = TermSet::factorial;
    /// Sorted run numbers. With none, every run that is not a test run.
    std::vector<int> runs;
    std::vector<int> test;
    Response response = Response::specimen;
    std::optional<double> min_lifespan_s;
    Variation variation = Variation::run;
    std::optional<BootstrapSpec> bootstrap;
    /// Also give the errors relative to log10(minutes), as some papers do.
    bool log_minute_error = false;
    /// With none, that of the analysis.
    std::optional<RunScatterPrior> run_scatter_prior;
    /// Taken as known, and not fitted: the shape of a Weibull model, or the sigma of a lognormal one, in log10.
    std::optional<double> fixed_shape;
    std::optional<double> fixed_sigma;
    /// Leave out the products and squares among `terms` that the data do not support.
    bool simplify = false;
    /// A Weibull model that is simplified turns lognormal where a lognormal model before it is clearly more likely.
    bool may_turn_lognormal = false;
    /// ln(sigma) is linear in these factors. With none, every stress has one shape.
    Factors shape_depends_on;

    /// The model's columns.
    [[nodiscard]] Terms terms_for(const Coding& coding) const {
        const auto* set = std::get_if<TermSet>(&terms);
        if (set != nullptr) return columns_of(expand(*set, coding.factors()), coding);
        return columns_of(std::get<Terms>(terms), coding);
    }
};

struct PredictSpec {
    Condition at;
    /// Shares failed, beside the median and B10.
    std::vector<double> quantiles;
    /// Times to give the share surviving at.
    std::vector<double> survive_s;
    /// What the acceleration factor compares with. Levels that it leaves out are those of `at`. With none at all, the
    /// center of the factors' ranges.
    Condition compared_with;
    /// A life to find the highest voltage for, and the share that may have failed by then.
    std::optional<double> wanted_life_s;
    double wanted_quantile = 0.1;
    /// Only the median and B10, as for a curve.
    bool brief = false;
    /// The factor whose level is found for the wanted life. With none, the voltage, or else the model's only number.
    std::optional<Factor> solve_for;
    /// In the place of `at`. Of the rest, only `quantiles` and `survive_s` then apply.
    std::optional<Mission> mission;
};

/// Whether the specimens of a run all have one level of a factor, or each has its own.
enum class Scope { run, specimen };
template <>
inline constexpr auto names_of<Scope> = spelled("run", "specimen");

/// How a factor enters the models. With no range or categories, the data's own are used.
struct FactorSpec {
    Transform transform = Transform::linear;
    double b = 0;
    /// For the `threshold` transform. With none, it is fitted.
    std::optional<double> threshold;
    std::optional<Range<double>> range;
    /// The reference first.
    std::vector<std::string> categories;
    Scope scope = Scope::run;

    [[nodiscard]] Scale scale_over(Range<double> levels) const {
        return {.transform = transform,
                .range = levels,
                .b = b,
                .threshold = threshold.value_or(0),
                .categories = categories};
    }
};

struct AnalysisSpec {
    /// The factors to model. With none named, every one that varies in the data.
    std::optional<PerFactor<FactorSpec>> factors;
    std::vector<ModelSpec> models;
    std::vector<PredictSpec> predictions;
    double confidence = 0.95;
    /// Groups of runs whose pooled distribution is tested. With none, those of each replicated point.
    std::vector<std::vector<int>> pooled_runs;
    /// For the bootstrap. Its results do not depend on this.
    unsigned threads = 1;
    /// For each model that has none of its own.
    RunScatterPrior run_scatter_prior;
    /// Of the predicted lives and shares surviving, and of a level found for a wanted life. All else is two-sided.
    Bounds bounds = Bounds::two_sided;
    /// The median life that defines the thermal index.
    double thermal_index_life_s = 20'000 * 3600.0;
    /// Each has its `mission`.
    std::vector<PredictSpec> missions;

    [[nodiscard]] std::vector<ModelSpec> models_or_usual() const {
        if (!models.empty()) return models;
        return {{.name = "life", .method = Method::weibull},
                {.name = "lognormal", .method = Method::lognormal},
                {.name = "least-squares", .method = Method::ols},
                {.name = "simplest", .method = Method::weibull, .simplify = true, .may_turn_lognormal = true}};
    }

    /// Empty for a factor that is held constant or left out.
    [[nodiscard]] std::optional<FactorSpec> spec_of(Factor factor) const {
        if (factors) return factors->get(factor);
        return FactorSpec{.transform = factor.default_transform()};
    }
};

}  // namespace twistbench
