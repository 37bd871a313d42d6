#include "model/fit/regression.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/fit/censored_regression.hpp"
#include "model/fit/least_squares.hpp"
#include "model/fit/run_variation.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Whether to fit a run effect. Where that is wanted and cannot be done, it says so.
bool takes_run_effect(const ModelSpec& spec, const Sample& sample, Regression& regression) {
    const std::size_t runs = runs_with_failures(sample);
    // With one value a run, the classical scatter is that between runs already.
    if (spec.variation == Variation::specimen || specimens_in(sample) == sample.size()) return false;
    if (runs > regression.terms.size() && failures_in(sample) > runs) {
        if (runs <= regression.terms.size() + 2)
            regression.warnings.push_back(
                fmt::format("With {} for {}, little is left to show the scatter between runs, and that makes the "
                            "bounds wide. Add runs, or fit fewer terms.",
                            counted(runs, "run"), counted(regression.terms.size(), "term")));
        return true;
    }
    regression.warnings.push_back(fmt::format(
        "The scatter between runs cannot be estimated from {} in {} with {}. The intervals are the classical ones, and "
        "probably too narrow.",
        counted(failures_in(sample), "failure"), counted(runs, "run"), counted(regression.terms.size(), "term")));
    return false;
}

Regression by_least_squares(const ModelSpec& spec, const Terms& wanted, const Sample& sample, double confidence) {
    if (sample.empty()) throw NotEstimable{no_complete_run};
    Regression regression{separable_terms(wanted, points_of(sample, false), wanted.size())};
    const Matrix design = design_of(regression.terms, sample);
    const RunMeans runs{sample};
    auto fit = fit_least_squares(design, runs);
    if (!fit) throw NotEstimable{"the runs cannot tell the terms apart"};
    regression.law = least_squares_law(*fit, confidence);
    if (!regression.law->has_intervals()) {
        regression.warnings.emplace_back(
            "The model passes through every value, so nothing is left to estimate the scatter: there are no "
            "intervals.");
    } else if (takes_run_effect(spec, sample, regression)) {
        regression.law = restricted_likelihood_law(design, runs, *fit, confidence);
    }
    return regression;
}

Regression by_likelihood(const ModelSpec& spec, const Terms& wanted, const Sample& sample, double confidence) {
    const std::size_t failures = failures_in(sample);
    if (failures == 0) throw NotEstimable{"no specimen has failed yet"};
    const Family family = family_of(spec.method);
    // Survivors alone can bound an effect, if they lie on both sides of the failures. So all runs get the first try.
    Terms terms = separable_terms(wanted, points_of(sample, false), std::max<std::size_t>(1, failures - 1));
    for (bool first_try = true; !terms.empty(); first_try = false) {
        Matrix design = design_of(terms, sample);
        if (auto fit = fit_censored(family, design, sample)) {
            if (failures == 1) throw NotEstimable{"one failure cannot give both a life and its scatter"};
            Regression regression{terms};
            if (takes_run_effect(spec, sample, regression)) {
                regression.law = integrated_likelihood_law(family, design, sample, *fit, confidence);
                if (!regression.law)
                    regression.warnings.emplace_back(
                        "The fit with scatter between runs did not converge. The intervals are the classical ones, and "
                        "probably too narrow.");
            }
            if (!regression.law)
                regression.law = censored_law(family, std::move(design), sample, std::move(*fit), confidence);
            return regression;
        }
        const Terms carried = separable_terms(wanted, points_of(sample, true), terms.size());
        terms = first_try && carried != terms ? carried
                                              : separable_terms(wanted, points_of(sample, true), terms.size() - 1);
    }
    throw NotEstimable{failures == 1 ? "no finite estimate exists: the only failure is the longest time"
                                     : "no finite estimate exists: the failures show no scatter"};
}

}  // namespace

Predictor linear_predictor(Terms terms, Vector coefficients, const Scatter& scatter) {
    return [terms = std::move(terms), coefficients = std::move(coefficients), offset = scatter.quantile(0.5)](
               const Point& point) { return term_values(terms, point).dot(coefficients) + offset; };
}

Predictor Regression::predictor() const {
    return linear_predictor(terms, law->coefficients(), law->scatter());
}

Predictor refit(Method method, const Regression& regression, const Sample& sample) {
    if (separable_terms(regression.terms, points_of(sample, false), regression.terms.size()) != regression.terms)
        return {};
    const Matrix design = design_of(regression.terms, sample);
    Scatter scatter = regression.law->scatter();
    if (!handles_censoring(method)) {
        const auto fit = fit_least_squares(design, RunMeans{sample}, scatter.run_ratio());
        return fit ? linear_predictor(regression.terms, fit->solution.coefficients, scatter) : Predictor{};
    }
    const Vector start = natural_parameters(regression.law->coefficients(), scatter.sigma);
    const auto fit = fit_censored(scatter.family, design, sample, &start, scatter.run_sd);
    if (!fit) return {};
    scatter.sigma = fit->sigma();
    return linear_predictor(regression.terms, fit->coefficients(), scatter);
}

Regression fit_regression(const ModelSpec& spec, const Terms& wanted, const Sample& sample, double confidence) {
    Regression regression =
        (handles_censoring(spec.method) ? by_likelihood : by_least_squares)(spec, wanted, sample, confidence);
    std::copy_if(wanted.begin(), wanted.end(), std::back_inserter(regression.missing), [&](const Term& term) {
        return std::find(regression.terms.begin(), regression.terms.end(), term) == regression.terms.end();
    });
    return regression;
}

}  // namespace twistbench
