#include "model/fit/regression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <variant>

#include "model/exposure/exposure_fit.hpp"
#include "model/exposure/path_terms.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/fit/error_strata.hpp"
#include "model/fit/least_squares.hpp"
#include "model/fit/run_variation.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// With no more than this between runs, the data say little of their scatter.
constexpr double few_degrees_of_freedom = 2;
/// In a design that is not balanced, degrees of freedom are not whole numbers.
constexpr double half_a_degree = 0.5;
/// With more specimens, Wald's classical bounds are as good as the likelihood ratio's, and need no copy of the data.
constexpr std::size_t most_for_likelihood_ratio = 5000;

/// Decides on a run effect. Where that is wanted and cannot be had, it adds a warning.
void choose_run_effect(const ModelSpec& spec, const Matrix& design, const Sample& sample, Regression& regression) {
    if (spec.variation == Variation::specimen) return;
    // With one value a run, the classical scatter is that between runs already.
    if (specimens_in(sample) == runs_in(sample)) return;

    const ErrorStrata strata{design, sample, 0};
    if (!strata.has_spare_failures() && !regression.known_sigma) {
        regression.warnings.push_back(
            fmt::format("The scatter between runs cannot be told from that within them, with {} in {} and {}. The "
                        "intervals are the classical ones, and probably too narrow.",
                        counted(failures_in(sample), "failure"), counted(runs_with_failures(sample), "run"),
                        counted(regression.terms.size(), "term")));
        return;
    }

    regression.has_run_effect = true;
    if (strata.has_spare_runs()) ++regression.fitted_scatters;
}

RunScatterPrior prior_of(const ModelSpec& spec) {
    return spec.run_scatter_prior.value_or(RunScatterPrior{});
}

/// With more than three factors of the run, their products would use up the runs of most designs, and leave nothing to
/// judge the main effects by. Then the default set of terms goes without them.
Terms affordable_terms(const ModelSpec& spec, const Terms& wanted, const Sample& sample) {
    constexpr std::size_t most_always_crossed = 3;
    const TermSet* const set = std::get_if<TermSet>(&spec.terms);
    if (set == nullptr || *set != TermSet::factorial || spec.method == Method::hybrid) return wanted;

    Factors of_run;
    for (const Term& term : wanted) {
        if (term.degree() != 1) continue;
        const Factor factor = term.parts.begin()->factor;
        if (!has_factor(of_run, factor) && !varies_within_runs(sample, factor)) of_run.push_back(factor);
    }
    if (of_run.size() <= most_always_crossed || sample.empty()) return wanted;

    const Terms separable = separable_terms(wanted, points_of(sample), wanted.size());
    const ErrorStrata strata{design_of(separable, sample), sample, 0};
    if (strata.between_df() >= few_degrees_of_freedom + half_a_degree) return wanted;

    Terms affordable = wanted;
    std::erase_if(affordable, [&](const Term& term) {
        const auto is_of_run = [&](const auto& part) { return has_factor(of_run, part.factor); };
        return term.degree() > 1 && std::all_of(term.parts.begin(), term.parts.end(), is_of_run);
    });
    return affordable;
}

Regression by_least_squares(const ModelSpec& spec, const Terms& wanted, const Sample& sample, double confidence) {
    if (sample.empty()) throw NotEstimable{no_complete_run};

    Regression regression{.terms = separable_terms(wanted, points_of(sample), wanted.size())};
    const Matrix design = design_of(regression.terms, sample);
    const auto fit = fit_least_squares(design, RunMeans{sample});
    if (!fit) throw NotEstimable{"the runs cannot tell the terms apart"};

    regression.law = least_squares_law(*fit, confidence);
    if (!regression.law->has_intervals()) {
        regression.warnings.emplace_back(
            "The model passes through every value, so nothing is left to estimate the scatter: there are no "
            "intervals.");
        return regression;
    }

    choose_run_effect(spec, design, sample, regression);
    if (regression.has_run_effect) {
        regression.classical = std::move(regression.law);
        regression.law = restricted_likelihood_law(design, sample, *fit, prior_of(spec), confidence);
    }
    return regression;
}

std::optional<ClassicalFit> try_terms(const ModelSpec& spec, const Terms& terms, const Sample& sample) {
    Matrix design = design_of(terms, sample);
    const Family family = family_of(spec.method);
    const std::optional<double> sigma = known_sigma_of(spec);
    auto fit = sigma ? fit_with_sigma(family, design, sample, *sigma) : fit_censored(family, design, sample);
    if (!fit) return std::nullopt;
    return ClassicalFit{.terms = terms, .design = std::move(design), .fit = std::move(*fit)};
}

/// The largest part of `wanted` whose likelihood has a finite maximum. Needs a failure.
std::optional<ClassicalFit> fit_largest_part(const ModelSpec& spec, const Terms& wanted, const Sample& sample) {
    // One failure goes to the scatter, unless that is known.
    const std::size_t for_scatter = known_sigma_of(spec) ? 0 : 1;
    const std::size_t most_terms = std::max<std::size_t>(1, failures_in(sample) - for_scatter);

    // Survivors alone can bound an effect, if they lie on both sides of the failures. So all runs get the first try.
    const Terms by_all_runs = separable_terms(wanted, points_of(sample), most_terms);
    if (by_all_runs.empty()) return std::nullopt;
    if (auto classical = try_terms(spec, by_all_runs, sample)) return classical;

    // Then only what the runs with failures can tell apart, and a term less each time.
    const std::vector<Point> failed_points = points_with_failures(sample);
    const auto one_less = [&](const Terms& tried) { return separable_terms(wanted, failed_points, tried.size() - 1); };
    Terms terms = separable_terms(wanted, failed_points, by_all_runs.size());
    if (terms == by_all_runs) terms = one_less(terms);
    while (!terms.empty()) {
        if (auto classical = try_terms(spec, terms, sample)) return classical;
        terms = one_less(terms);
    }
    return std::nullopt;
}

/// From the classical fit to the model's own.
Regression with_variation(const ModelSpec& spec, ClassicalFit classical, const Sample& sample, double confidence) {
    const Family family = family_of(spec.method);
    const std::optional<double> known_sigma = known_sigma_of(spec);
    Regression regression{
        .terms = classical.terms, .known_sigma = known_sigma, .fitted_scatters = known_sigma ? 0U : 1U};
    auto& [terms, design, fit] = classical;
    choose_run_effect(spec, design, sample, regression);
    if (!regression.has_run_effect) {
        regression.law = censored_law(family, std::move(design), sample, std::move(fit), confidence);
        return regression;
    }

    regression.law = integrated_likelihood_law(family, design, sample, fit, prior_of(spec), confidence);
    if (specimens_in(sample) > most_for_likelihood_ratio) {
        regression.classical = censored_law(family, {}, {}, std::move(fit), confidence);
    } else {
        regression.classical = censored_law(family, std::move(design), sample, std::move(fit), confidence);
    }
    return regression;
}

Regression by_likelihood(const ModelSpec& spec, const Terms& wanted, const Sample& sample, double confidence) {
    const std::size_t failures = failures_in(sample);
    if (failures == 0) throw NotEstimable{"no specimen has failed yet"};
    if (has_program_runs(sample)) {
        const ClassicalFit by_exposure = fit_by_exposure(spec, wanted, sample);
        return with_variation(spec, by_exposure, with_path_terms(sample, by_exposure.terms), confidence);
    }

    auto classical = fit_largest_part(spec, wanted, sample);
    const std::optional<double> known_sigma = known_sigma_of(spec);
    if (known_sigma && !classical) throw NotEstimable{"no finite estimate exists with the scatter that was given"};
    if (failures == 1 && !known_sigma) {
        if (classical) throw NotEstimable{"one failure cannot give both a life and its scatter"};
        throw NotEstimable{"no finite estimate exists: the only failure is the longest time"};
    }
    if (!classical) throw NotEstimable{"no finite estimate exists: the failures show no scatter"};
    return with_variation(spec, std::move(*classical), sample, confidence);
}

Predictor linear_predictor(Terms terms, Vector coefficients, const Scatter& scatter) {
    const double median_offset = scatter.quantile(0.5);
    return [terms = std::move(terms), coefficients = std::move(coefficients), median_offset](const Point& point) {
        return term_values(terms, point).dot(coefficients) + median_offset;
    };
}

}  // namespace

bool Regression::has_effect_of(Factor factor) const {
    return std::any_of(terms.begin(), terms.end(), [&](const Term& term) { return term.power(factor) > 0; });
}

bool Regression::has_own_effect(Factor factor, const std::string& category) const {
    return has_term(terms, Term{.parts = {{factor, {.category = category}}}});
}

Predictor Regression::predictor() const {
    return linear_predictor(terms, law->coefficients(), law->scatter());
}

std::optional<double> known_sigma_of(const ModelSpec& spec) {
    if (spec.method == Method::weibull && spec.fixed_shape) return 1 / *spec.fixed_shape;
    if (spec.method == Method::lognormal && spec.fixed_sigma) return *spec.fixed_sigma * ln10;
    return std::nullopt;
}

Predictor refit(Method method, const Regression& regression, const Sample& sample) {
    const Terms& terms = regression.terms;
    // A run under a program is more than one point, and its fit fails where it cannot tell the terms apart.
    const bool has_programs = has_program_runs(sample);
    if (!has_programs && separable_terms(terms, points_of(sample), terms.size()) != terms) return {};

    const Matrix design = design_of(terms, sample);
    Scatter scatter = regression.law->scatter();
    if (!handles_censoring(method)) {
        const auto fit = fit_least_squares(design, RunMeans{sample}, scatter.run_ratio());
        if (!fit) return {};
        return linear_predictor(terms, fit->solution.coefficients, scatter);
    }

    const CensoredFit start{.natural = natural_parameters(regression.law->coefficients(), scatter.sigma),
                            .is_sigma_known = regression.known_sigma.has_value()};
    const auto fit_to = [&](const Sample& cells) {
        return refit_censored(scatter.family, design, cells, start, scatter.run_sd);
    };
    const auto fit = has_programs ? fit_to(with_path_terms(sample, terms)) : fit_to(sample);
    if (!fit) return {};
    scatter.sigma = fit->sigma();
    return linear_predictor(terms, fit->coefficients(), scatter);
}

Regression fit_regression(const ModelSpec& spec, const Terms& wanted, const Sample& sample, double confidence) {
    const Terms tried = affordable_terms(spec, wanted, sample);
    Regression regression = handles_censoring(spec.method) ? by_likelihood(spec, tried, sample, confidence)
                                                           : by_least_squares(spec, tried, sample, confidence);
    if (tried.size() < wanted.size()) {
        regression.warnings.emplace_back(
            "The interactions between the factors of the run are left out, as they would use up the runs. To fit those "
            "that the runs can separate, use terms = \"interactions\" or list them.");
    }
    for (const Term& term : wanted) {
        if (!has_term(regression.terms, term)) regression.missing.push_back(term);
    }
    return regression;
}

}  // namespace twistbench
