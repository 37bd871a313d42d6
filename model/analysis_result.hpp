#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "model/analysis_spec.hpp"
#include "model/check_results.hpp"
#include "model/coding.hpp"
#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/interval.hpp"
#include "model/law_results.hpp"
#include "model/mission.hpp"
#include "model/names.hpp"
#include "model/per_factor.hpp"
#include "model/terms.hpp"
#include "model/units.hpp"

/// What the data support. A figure that they do not support is absent.
namespace twistbench {

/// A coded effect on log10 of the lifespan in minutes.
struct Effect {
    struct Uncertainty {
        double se = 0;
        double low = 0;
        double high = 0;
        double p = 0;
    };

    std::string name;
    double estimate = 0;
    /// Empty when no degree of freedom is left to estimate the scatter.
    std::optional<Uncertainty> uncertainty;
    std::optional<Uncertainty> bootstrap;
};

/// Lives in seconds.
struct Prediction {
    struct At {
        double given = 0;
        Interval result;
        /// As `classical_median`.
        std::optional<Interval> classical;
    };

    Condition at;
    /// Why there are no figures.
    std::string reason;
    /// The level is at or below a threshold, where the model has no failure at all. `reason` says so.
    bool no_finite_life = false;
    std::optional<Interval> median;
    std::optional<Interval> b10;
    /// From the fit that takes every specimen as independent, as most other tools do. Empty where that is the model's
    /// own, and in a brief prediction.
    std::optional<Interval> classical_median;
    std::optional<Interval> classical_b10;
    /// Of the lives, the shares surviving and the highest voltage. The other side is open: 0, 1 or infinite.
    Bounds bounds = Bounds::two_sided;
    /// The geometric mean life of one more run.
    std::optional<Interval> new_run;
    /// The life at each share failed.
    std::vector<At> quantiles;
    /// The share surviving at each time.
    std::vector<At> survival;
    /// Life here over life at `compared_with`.
    std::optional<Interval> acceleration;
    Condition compared_with;
    /// n in life ∝ V^-n, at this point.
    std::optional<Interval> endurance_exponent;
    /// In V, for the wanted life in seconds and share failed.
    std::optional<Interval> highest_voltage;
    double wanted_life_s = 0;
    double wanted_quantile = 0;
    bool outside_domain = false;
    std::vector<std::string> warnings;
    /// Of any factor, for `wanted_life_s` and `wanted_quantile`.
    std::optional<WantedLevel> wanted_level;
    /// The Weibull shape here, where it depends on stress.
    std::optional<Interval> shape;
    /// What the lives are under, if not at one condition. `at` is then that of the phase that does most damage.
    std::optional<Mission> mission;
};

/// The model's equation in transformed physical levels.
struct Equation {
    /// What each number's symbol stands for in the terms' names, such as "log10(V/kV)". A category has no entry: its
    /// part of a term is 1 in the category that the term names, and 0 in the others.
    PerFactor<std::string> variables;
    std::vector<std::pair<Term, double>> coefficients;
};

/// Nodes are numbered from 1. The children of n are 2n, with the shorter life, and 2n + 1.
struct TreeNode {
    std::uint64_t number = 1;
    std::size_t n = 0;
    /// In ln(minutes).
    double mean = 0;
    /// Empty for a leaf.
    std::optional<Factor> factor;
    double threshold = 0;
    /// A split on a category parts this one, which counts as "above", from all the others. `threshold` is its code.
    std::string category;
    /// Whether the shorter lives are above the threshold.
    bool shorter_above = false;
    /// The squares that the split explains.
    double gain = 0;
};

struct Tree {
    /// Each node before its children.
    std::vector<TreeNode> nodes;
    /// Each factor's share of the explained squares.
    PerFactor<double> importance;
    double residual_squares = 0;
};

/// How the lives of a factor's categories compare with that of its reference.
struct CategoryComparison {
    struct Ratio {
        std::string category;
        /// Its life over the reference's. Empty when the model cannot give it with bounds.
        std::optional<Interval> ratio;
    };

    /// Whether the ratios change with stress: a test of all the products of the category with a number's main effect.
    struct StressTest {
        /// F where there is a `denominator_df`, and else the likelihood ratio's chi-squared.
        Test test;
        double df = 0;
        std::optional<double> denominator_df;
        std::vector<std::string> terms;
    };

    Factor factor = Factor::voltage;
    std::string reference;
    /// `specimen` where the categories share runs, which keeps the scatter between runs out of the ratios.
    Scope scope = Scope::run;
    std::vector<Ratio> ratios;
    /// The centers of the ranges that the model's ratios change with. Empty when they hold at every stress.
    Condition at;
    /// The other categories that they change with. The ratios are geometric means over those.
    Factors averaged_over;
    /// Empty when the data cannot tell.
    std::optional<StressTest> stress_dependence;
};

/// What the profile likelihood says of a threshold.
enum class ThresholdEvidence {
    /// It has a peak, and sets both bounds.
    bounded,
    /// It has a peak, but a bound or the peak itself is at an end of the levels that were searched.
    at_boundary,
    /// No level that was searched is ruled out.
    flat
};
template <>
inline constexpr auto names_of<ThresholdEvidence> = spelled("bounded", "at-boundary", "flat");

/// The x0 of log10(x − x0), by profile likelihood. The model's warnings say what its evidence means.
struct FittedThreshold {
    Factor factor = Factor::voltage;
    /// In the factor's base unit. A bound that the data do not set is the end of `searched`.
    Interval level;
    Range<double> searched;
    ThresholdEvidence evidence = ThresholdEvidence::flat;
};

/// The scatter between runs, as the prior and the data leave it.
struct RunScatter {
    RunScatterPrior prior;
    /// The posterior's median and bounds, in log10.
    Interval sigma_run;
    /// The prior probability of a scatter above that median. Below about 0.01, the runs lie further from the model than
    /// runs are believed to scatter.
    double prior_tail = 1;
    /// How much wider the bounds on the mean life of the tested runs would be with a prior of twice the scale.
    double widening = 1;
    /// Whether the prior, more than the data, sets the width of the bounds. The model's warnings then say so.
    bool prior_sets_width = false;
};

enum class FitStatus { ok, reduced, not_estimable };
template <>
inline constexpr auto names_of<FitStatus> = spelled("ok", "reduced", "not-estimable");

struct ModelResult {
    struct Resampled {
        int replicates = 0;
        int failed = 0;
    };
    struct Significant {
        std::vector<Effect> terms;
        std::optional<double> sigma;
        std::optional<double> r2_adjusted;
    };

    ModelSpec spec;
    FitStatus status = FitStatus::not_estimable;
    std::string reason;
    std::vector<std::string> missing_terms;
    std::size_t n = 0;
    std::size_t failures = 0;
    std::size_t runs = 0;
    /// That of the analysis, but with this model's fitted thresholds. `terms` are in it.
    Coding coding;
    std::vector<Effect> terms;
    /// One for each modelled category.
    std::vector<CategoryComparison> comparisons;
    std::vector<FittedThreshold> thresholds;
    /// The scatter within a run, in log10.
    std::optional<double> sigma;
    /// The scatter between runs, in log10.
    std::optional<double> sigma_run;
    /// The same as `sigma_run`, for a Weibull or lognormal model.
    std::optional<double> sigma_run_corrected;
    /// Empty with no run effect.
    std::optional<RunScatter> run_scatter;
    /// The effects of the fit that takes every specimen as independent. Empty where that is the model's own.
    std::vector<Effect> classical_terms;
    /// Nothing has failed, but the shape is fixed. The status is `not_estimable`, yet there are `predictions` and
    /// `predict`, whose lives have a lower bound alone: their value and upper bound are infinite.
    bool has_only_lower_bounds = false;
    std::optional<double> r2;
    std::optional<double> r2_adjusted;
    std::optional<double> shape;
    std::optional<double> loglik;
    std::optional<double> aicc;
    std::vector<Prediction> predictions;
    std::vector<std::string> warnings;
    std::optional<Resampled> bootstrap;
    std::optional<Equation> equation;
    std::optional<Tree> tree;
    /// Where a hybrid model's zones meet.
    std::optional<Term::Zone> zone;
    std::optional<Significant> significant;
    ModelChecks checks;
    /// Predicts at further points. Empty when there is no estimate.
    std::function<Prediction(const PredictSpec&)> predict;
    /// The median life alone, in ln(minutes), at a point in the coding of the analysis.
    std::function<double(const Point&)> median;
    std::optional<LackOfFit> lack_of_fit;
    FieldFigures figures;
    std::optional<VaryingShape> varying_shape;
    /// The terms that `spec.simplify` has left out.
    std::vector<std::string> dropped_terms;
    /// Why its figures should not be relied on, in sentences. They are among `warnings`, and those of each prediction.
    std::vector<std::string> cautions;
    /// The runs that enter by cumulative exposure.
    std::vector<int> program_runs;
    /// Where some of those are cycled.
    std::optional<CyclingTest> cycling;
    /// The life under each mission of the analysis.
    std::vector<Prediction> missions;
};

/// The life if specimens failed in only one way.
struct ModeResult {
    /// Empty for the failures that were given no mode.
    std::string mode;
    std::size_t failures = 0;
    /// With every other failure as a survivor.
    ModelResult model;
};

/// Failure modes that compete, and are taken to be independent.
struct FailureModes {
    /// The most failures first.
    std::vector<ModeResult> each;
    /// The life under all modes: the median, B10, quantiles and survival, for each request of the analysis.
    std::vector<Prediction> predictions;
    /// The same at further points.
    std::function<Prediction(const PredictSpec&)> predict;
    std::vector<std::string> warnings;
    /// The life under all modes, for each mission of the analysis.
    std::vector<Prediction> missions;
};

struct BreakdownResult;

struct Analysis {
    /// A threshold that is to be fitted stands at the low end of its search here. Each model has its own.
    Coding coding;
    /// Of each modelled factor: `specimen` where its level differs within a run.
    PerFactor<Scope> scopes;
    double confidence = 0.95;
    bool simulated = false;
    std::size_t specimens = 0;
    std::size_t failed = 0;
    std::size_t censored = 0;
    std::size_t failed_on_rise = 0;
    std::size_t excluded = 0;
    std::vector<std::string> warnings;
    std::vector<ModelResult> models;
    DataChecks checks;
    /// Its place in `models`; empty when none has an estimate.
    std::optional<std::size_t> recommended;
    std::string recommended_because;
    /// To be said before any figure: even the recommended model fits or predicts badly. Empty when it does not.
    std::string caution;
    /// Where the failures are of two modes or more.
    std::optional<FailureModes> modes;
    /// Null where no voltage was raised to breakdown.
    std::shared_ptr<const BreakdownResult> breakdown;

    /// The recommended model, or else the first.
    [[nodiscard]] const ModelResult& leading() const { return models.at(recommended.value_or(0)); }
};

}  // namespace twistbench
