#include "model/model_fit.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <exception>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "model/checks/aicc.hpp"
#include "model/checks/anova.hpp"
#include "model/checks/design_check.hpp"
#include "model/checks/factor_forms.hpp"
#include "model/checks/life_break.hpp"
#include "model/checks/residuals.hpp"
#include "model/checks/response_forms.hpp"
#include "model/checks/significant_terms.hpp"
#include "model/checks/validation.hpp"
#include "model/exposure/path_terms.hpp"
#include "model/exposure/program_runs.hpp"
#include "model/fit/bootstrap.hpp"
#include "model/fit/category_comparison.hpp"
#include "model/fit/equation.hpp"
#include "model/fit/hybrid.hpp"
#include "model/fit/no_failures.hpp"
#include "model/fit/prediction.hpp"
#include "model/fit/regression.hpp"
#include "model/fit/selection.hpp"
#include "model/fit/thresholds.hpp"
#include "model/fit/tree.hpp"
#include "model/law/assessment.hpp"
#include "model/law/fitted_law.hpp"
#include "model/law/varying_shape.hpp"
#include "model/law/wanted_level.hpp"

namespace twistbench {
namespace {

/// One more run is predicted for its specimens of one material, or whatever other categories there are.
double specimens_of_a_kind_per_run(const Sample& sample, const Coding& coding) {
    Factors categories = coding.factors();
    std::erase_if(categories, [](Factor factor) { return !factor.is_category(); });

    std::size_t groups = 0;
    for (const CellSpan run : runs_of(sample)) {
        std::set<Point> kinds;
        for (const RunSample& cell : run) {
            Point kind;
            for (const Factor factor : categories) kind.set(factor, cell.point[factor]);
            kinds.insert(kind);
        }
        groups += kinds.size();
    }
    return static_cast<double>(specimens_in(sample)) / static_cast<double>(groups);
}

/// The steps that fit and check one model, each of which adds to its result.
struct ModelFitter {
    const AnalysisSpec& analysis_spec;
    /// Every run of the data.
    const Sample& all;
    /// The values that this model is fitted on.
    const Sample& sample;
    ModelResult& result;

    const ModelSpec& spec = result.spec;
    const Coding& coding = result.coding;
    double confidence = analysis_spec.confidence;
    Forecaster forecaster{.coding = coding, .domain = {sample, coding}, .bounds = analysis_spec.bounds};
    /// Terms, or a tree's leaves.
    std::size_t location_parameters = 0;
    /// Where the shape depends on stress.
    std::optional<ShapedRegression> shaped;
    Sample under_programs = has_program_runs(sample) ? program_runs_of(sample) : Sample{};

    void run() {
        if (spec.method == Method::tree) {
            fit_tree();
        } else {
            fit_terms();
            if (!spec.shape_depends_on.empty()) vary_shape();
        }
        add_information_criterion();
        add_validation();
        if (result.sigma) list_residuals();
        add_predictions();
        if (forecaster.regression) assess_law(fitted_law(), result);
        result.status = result.missing_terms.empty() ? FitStatus::ok : FitStatus::reduced;
    }

    [[nodiscard]] FittedLaw fitted_law() const {
        return {.analysis_spec = analysis_spec, .spec = spec, .sample = sample, .model = forecaster};
    }

    void vary_shape() {
        shaped = fit_varying_shape(fitted_law(), result);
        if (!shaped) return;
        forecaster.regression = shaped->regression;
        forecaster.median = shaped->median;
        forecaster.has_one_shape = false;
    }

    void fit_tree() {
        const Tree& tree = result.tree.emplace(grow_tree(sample, coding));
        forecaster.median = tree_predictor(tree);
        // Each split makes one leaf into two.
        location_parameters = (tree.nodes.size() + 1) / 2;

        const bool shows_scatter = result.n > location_parameters && tree.residual_squares > 0;
        if (!shows_scatter) return;

        double total_squares = tree.residual_squares;
        for (const TreeNode& node : tree.nodes) total_squares += node.gain;
        const auto n = static_cast<double>(result.n);
        const double variance = tree.residual_squares / (n - static_cast<double>(location_parameters));
        result.sigma = std::sqrt(variance) / ln10;
        result.r2 = 1 - tree.residual_squares / total_squares;
        result.r2_adjusted = 1 - variance * (n - 1) / total_squares;
        if (spec.bootstrap) result.warnings.emplace_back("A tree has no effects to bootstrap.");
    }

    void fit_terms() {
        Terms wanted;
        if (spec.method == Method::hybrid) {
            result.tree = grow_tree(sample, coding);
            wanted = hybrid_terms(*result.tree, sample, coding);
        } else {
            wanted = spec.terms_for(coding);
        }

        forecaster.regression = std::make_shared<const Regression>(fit_regression(spec, wanted, sample, confidence));
        const Regression& regression = *forecaster.regression;
        forecaster.median = regression.predictor();
        location_parameters = regression.terms.size();
        describe(regression);
        result.comparisons = compare_categories(spec, regression, sample, coding, confidence);

        if (!regression.law->has_intervals()) return;
        if (spec.bootstrap && !under_programs.empty()) {
            result.warnings.emplace_back("There is no bootstrap, as it cannot use runs under programs.");
        } else if (spec.bootstrap) {
            add_bootstrap(regression, sample, confidence, analysis_spec.threads, result);
        }
        if (!handles_censoring(spec.method)) result.checks.anova = analysis_of_variance(regression.terms, sample);
        if (spec.method == Method::ols) check_form(regression);
    }

    void describe(const Regression& regression) {
        regression.law->describe(regression.terms, result);
        if (regression.classical) {
            result.classical_terms = effects_of(regression.terms, *regression.classical, confidence);
        }
        result.warnings.insert(result.warnings.end(), regression.warnings.begin(), regression.warnings.end());
        if (spec.method == Method::hybrid) {
            result.warnings.emplace_back(
                "The zones were chosen on these data, and the intervals do not allow for that.");
        }
        result.missing_terms = term_names(regression.missing);
        result.zone = regression.terms.back().zone;
        result.equation = physical_equation(regression, coding);
        result.program_runs = run_numbers(under_programs);
        if (under_programs.empty()) result.checks.design = check_design(regression, sample);
        warn_of_confounded_factors(regression.missing);
    }

    /// A factor that has only changed together with others is dropped, and their effects then hold its own.
    void warn_of_confounded_factors(const Terms& missing) {
        for (const Term& term : missing) {
            if (term.degree() != 1 || !result.checks.design) continue;
            for (const std::string& alias : result.checks.design->aliases) {
                const std::string start = term.name() + " = ";
                if (!alias.starts_with(start)) continue;
                const bool is_constant = alias.find_first_not_of("-0123456789.", start.size()) == std::string::npos;
                if (is_constant) continue;
                result.warnings.push_back(fmt::format(
                    "The {0} changed only together with other factors ({1}), so the effects and exponents that are "
                    "given include all of its effect. Add a run that changes the {0} alone.",
                    term.parts.begin()->factor.name(), alias));
            }
        }
    }

    /// Whether fewer terms, other transforms or a bend would suit a least-squares model better.
    void check_form(const Regression& regression) {
        // Each term that is dropped costs a fit of all the others.
        constexpr std::size_t most_to_eliminate_from = 64;
        if (regression.terms.size() <= most_to_eliminate_from) {
            result.significant = significant_part(result, regression.terms, sample, confidence);
        }
        result.checks.forms = compare_forms(regression, sample, coding, confidence);
        result.checks.responses = compare_responses(regression.terms, sample);

        // The break must be sought in all the lifespans, not in those that min_lifespan has let through.
        ModelSpec unselected = spec;
        unselected.min_lifespan_s.reset();
        std::vector<std::string> said_already;
        result.checks.life_break = find_life_break(regression.terms, select_for(unselected, all, said_already));
    }

    void add_information_criterion() {
        // Only the likelihood of the lifespans themselves can stand beside another model's.
        if (spec.response != Response::specimen) result.loglik.reset();
        if (!result.loglik) return;

        std::size_t parameters = location_parameters + forecaster.regression->fitted_scatters;
        parameters += result.thresholds.size();
        if (spec.method == Method::hybrid) ++parameters;  // The threshold between its zones.
        if (result.n <= parameters + 1) return;
        result.aicc = corrected_aic(*result.loglik, static_cast<double>(parameters), static_cast<double>(result.n));
    }

    /// Only runs at constant stress are scored. Those under programs stay in every refit.
    void add_validation() {
        if (under_programs.empty()) {
            validate_on(sample);
        } else {
            validate_on(constant_runs_of(sample));
        }
    }

    void validate_on(const Sample& scored) {
        const auto refit_with_programs = [this](const Sample& rest) {
            if (under_programs.empty()) return refit_on(rest);
            Sample joined = rest;
            joined.insert(joined.end(), under_programs.begin(), under_programs.end());
            return refit_on(joined);
        };
        const FittedModel model{.spec = spec,
                                .all = all,
                                .fitted = scored,
                                .predictor = forecaster.median,
                                .refit = refit_with_programs,
                                .parameters = location_parameters,
                                .confidence = confidence};
        if (!scored.empty() || !spec.test.empty()) validate(model, result.checks);
        // Its sigma and R² would be of some of the fitted runs only.
        if (!under_programs.empty()) result.checks.radar.reset();
    }

    void list_residuals() {
        if (under_programs.empty()) {
            add_residuals(sample, forecaster.median, scatter(), result.checks);
            return;
        }
        const Regression& regression = *forecaster.regression;
        const Sample equivalent = with_equivalent_lives(sample, regression.terms, regression.law->coefficients());
        add_residuals(equivalent, forecaster.median, scatter(), result.checks);
    }

    /// A tree and its zones are grown anew, or the run that is left out would have had a say in them.
    [[nodiscard]] Predictor refit_on(const Sample& rest) const {
        if (spec.method == Method::tree) return tree_predictor(grow_tree(rest, coding));
        if (spec.method == Method::hybrid) {
            const Terms terms = hybrid_terms(grow_tree(rest, coding), rest, coding);
            return fit_regression(spec, terms, rest, confidence).predictor();
        }
        if (shaped) return shaped->refit(rest);
        return refit(spec.method, *forecaster.regression, rest);
    }

    /// Needs `result.sigma`.
    [[nodiscard]] Scatter scatter() const {
        if (forecaster.regression) return forecaster.regression->law->scatter();
        return {.family = Family::normal, .sigma = *result.sigma * ln10};
    }

    void add_predictions() {
        if (spec.response == Response::specimen) forecaster.run_size = specimens_of_a_kind_per_run(sample, coding);
        result.predict = [model = forecaster](const PredictSpec& request) {
            return predict_with_wanted_level(model, request);
        };
        for (const PredictSpec& request : analysis_spec.predictions) {
            result.predictions.push_back(result.predict(request));
        }
        if (shaped) add_shape_to_predictions(*shaped, analysis_spec, result);
        result.median = forecaster.median;
    }
};

void count_sample(const Sample& sample, ModelResult& result) {
    result.n = specimens_in(sample);
    result.failures = failures_in(sample);
    result.runs = runs_in(sample);
}

/// The steps fill a copy, so that a fit that fails halfway reports none of its figures. Throws NotEstimable.
ModelResult fitted_to(const Sample& sample, const Sample& all, const AnalysisSpec& analysis_spec, ModelResult result) {
    const Coding coding = result.coding;
    fit_thresholds(analysis_spec, sample, all, result);
    if (result.thresholds.empty()) {
        ModelFitter{.analysis_spec = analysis_spec, .all = all, .sample = sample, .result = result}.run();
        return result;
    }

    const Sample own_all = recoded(all, result.coding);
    const Sample own_sample = recoded(sample, result.coding);
    ModelFitter{.analysis_spec = analysis_spec, .all = own_all, .sample = own_sample, .result = result}.run();
    result.median = taking_points_in(coding, result.coding, result.median);
    return result;
}

/// Runs under programs that cannot be fitted yet must not cost the constant runs their own fit.
ModelResult fitted_to_what_carries(Sample sample, const Sample& all, const AnalysisSpec& analysis_spec,
                                   ModelResult unfitted) {
    try {
        return fitted_to(sample, all, analysis_spec, unfitted);
    } catch (const NotEstimable& error) {
        if (!has_program_runs(sample) || failures_in(constant_runs_of(sample)) == 0) throw;
        leave_out_programs(sample, fmt::format("With them, {}.", error.what()), unfitted.warnings);
    }
    count_sample(sample, unfitted);
    return fitted_to(sample, all, analysis_spec, unfitted);
}

}  // namespace

ModelResult fit_model(const ModelSpec& spec, const AnalysisSpec& analysis_spec, const Coding& coding,
                      const Sample& all) {
    ModelResult unfitted{.spec = spec, .coding = coding};
    if (!spec.run_scatter_prior) unfitted.spec.run_scatter_prior = analysis_spec.run_scatter_prior;
    try {
        Sample sample = select_for(spec, all, unfitted.warnings);
        const bool bounds_from_survivors = failures_in(sample) == 0 && known_sigma_of(spec);
        if (bounds_from_survivors) {
            leave_out_programs(sample, "With no failure, they give no bound on life.", unfitted.warnings);
        }
        count_sample(sample, unfitted);

        if (bounds_from_survivors && !sample.empty()) {
            add_bounds_from_survivors(analysis_spec, sample, unfitted);
            return unfitted;
        }
        if (sample.empty() && !bounds_from_survivors && !all.empty() && constant_runs_of(all).empty()) {
            throw NotEstimable{"this model cannot use runs under programs, and there are no others"};
        }
        return fitted_to_what_carries(std::move(sample), all, analysis_spec, unfitted);
    } catch (const std::exception& error) {
        unfitted.reason = error.what();
        return unfitted;
    }
}

}  // namespace twistbench
