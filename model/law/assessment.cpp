#include "model/law/assessment.hpp"

#include "model/exposure/cycling.hpp"
#include "model/exposure/program_runs.hpp"
#include "model/fit/design_matrix.hpp"
#include "model/law/field_figures.hpp"
#include "model/law/lack_of_fit.hpp"
#include "model/law/plausibility.hpp"

namespace twistbench {
namespace {

/// A run under a program has no stress level to compare with the law.
void test_lack_of_fit_at_constant_stress(const FittedLaw& fitted, ModelResult& result) {
    if (!has_program_runs(fitted.sample)) {
        test_lack_of_fit(fitted, result);
        return;
    }

    const Sample constant = constant_runs_of(fitted.sample);
    const Terms& terms = fitted.regression().terms;
    if (separable_terms(terms, points_with_failures(constant), terms.size()) != terms) return;
    test_lack_of_fit(
        {.analysis_spec = fitted.analysis_spec, .spec = fitted.spec, .sample = constant, .model = fitted.model},
        result);
}

void add_cycling_test(const FittedLaw& fitted, ModelResult& result) {
    constexpr double beyond_doubt = 0.01;
    if (has_program_runs(fitted.sample)) result.cycling = test_cycling(fitted);
    if (!result.cycling || result.cycling->p.value_or(1) >= beyond_doubt) return;
    add_caution(result,
                "The cycled runs do not follow the law of the others, and they bias it. For life at constant stress, "
                "leave them out of the model's `runs`.");
}

}  // namespace

void assess_law(const FittedLaw& fitted, ModelResult& result) {
    if (!fitted.regression().law->has_intervals()) return;

    const bool is_of_specimens = fitted.spec.response == Response::specimen;
    if (is_of_specimens && fitted.spec.method != Method::hybrid) test_lack_of_fit_at_constant_stress(fitted, result);
    add_cycling_test(fitted, result);
    caution_against_bad_predictions(fitted, result);
    add_field_figures(fitted, result);
    warn_of_rising_life(fitted, result);
    warn_of_long_extrapolation(fitted, result);

    amend_predictions(result, fitted.analysis_spec.predictions,
                      [cautions = result.cautions](const PredictSpec&, Prediction& prediction) {
                          prediction.warnings.insert(prediction.warnings.begin(), cautions.begin(), cautions.end());
                      });
}

}  // namespace twistbench
