#include "model/fit/model_fit.hpp"

#include <algorithm>

#include "model/checks/design_check.hpp"
#include "model/checks/least_squares_checks.hpp"
#include "model/checks/residuals.hpp"
#include "model/checks/validation.hpp"
#include "model/fit/bootstrap.hpp"
#include "model/fit/equation.hpp"
#include "model/fit/prediction.hpp"
#include "model/fit/selection.hpp"
#include "model/fit/tree.hpp"

namespace twistbench {
namespace {

/// Drops the least significant term until none is left to drop. A term stays while one that contains it does.
ModelResult::Significant significant_part(const ModelResult& whole, Terms terms, const Sample& sample,
                                          double confidence) {
    ModelResult part{.terms = whole.terms, .sigma = whole.sigma, .r2_adjusted = whole.r2_adjusted};
    while (true) {
        std::optional<std::size_t> weakest;
        for (std::size_t i = 1; i < terms.size(); ++i) {
            const bool needed =
                std::any_of(terms.begin(), terms.end(), [&](const Term& other) { return terms[i].is_part_of(other); });
            const auto& known = part.terms[i].uncertainty;
            if (!needed && known && known->p > (weakest ? part.terms[*weakest].uncertainty->p : 1 - confidence))
                weakest = i;
        }
        if (!weakest) return {part.terms, part.sigma, part.r2_adjusted};
        terms.erase(terms.begin() + static_cast<std::ptrdiff_t>(*weakest));
        const Regression smaller = fit_regression(whole.spec, terms, sample, confidence);
        terms = smaller.terms;
        smaller.law->describe(terms, part);
    }
}

/// The steps that fit one model, each of which adds to its result.
struct Fitting {
    const AnalysisSpec& wishes;
    const Coding& coding;
    const Sample& all;
    const Sample& sample;
    ModelResult& result;
    const ModelSpec& spec = result.spec;
    std::vector<Factor> factors = modelled_factors(coding);
    Forecaster forecaster{coding, {sample, coding}};
    std::size_t parameters = 0;

    void fit_tree() {
        const Tree& tree = result.tree.emplace(grow_tree(sample, factors));
        forecaster.median = tree_predictor(tree);
        parameters = (tree.nodes.size() + 1) / 2;
        double total = tree.residual_squares;
        for (const TreeNode& node : tree.nodes) total += node.gain;
        const auto n = static_cast<double>(result.n);
        if (result.n <= parameters || tree.residual_squares <= 0) return;
        const double variance = tree.residual_squares / (n - static_cast<double>(parameters));
        result.sigma = std::sqrt(variance) / ln10;
        result.r2 = 1 - tree.residual_squares / total;
        result.r2_adjusted = 1 - variance * (n - 1) / total;
        if (spec.bootstrap) result.warnings.emplace_back("A tree has no effects to bootstrap.");
    }

    Terms wanted_terms() {
        if (spec.method == Method::hybrid)
            return hybrid_terms(result.tree.emplace(grow_tree(sample, factors)), sample, factors);
        return spec.terms_for(factors);
    }

    void fit_terms() {
        forecaster.regression =
            std::make_shared<const Regression>(fit_regression(spec, wanted_terms(), sample, wishes.confidence));
        const Regression& regression = *forecaster.regression;
        forecaster.median = regression.predictor();
        parameters = regression.terms.size();
        regression.law->describe(regression.terms, result);
        result.warnings.insert(result.warnings.end(), regression.warnings.begin(), regression.warnings.end());
        if (spec.method == Method::hybrid)
            result.warnings.emplace_back(
                "The zones were chosen on these data, and the intervals do not allow for that.");
        result.missing_terms = term_names(regression.missing);
        result.zone = regression.terms.back().zone;
        result.equation = physical_equation(regression, coding);
        result.checks.design = check_design(regression, sample);
        if (!regression.law->has_intervals()) return;
        if (spec.bootstrap) add_bootstrap(regression, sample, wishes.confidence, wishes.threads, result);
        if (!handles_censoring(spec.method)) check_least_squares(regression);
    }

    void check_least_squares(const Regression& regression) {
        result.checks.anova = analysis_of_variance(regression.terms, sample);
        if (spec.method != Method::ols) return;
        result.significant = significant_part(result, regression.terms, sample, wishes.confidence);
        result.checks.forms = compare_forms(regression, sample, coding, wishes.confidence);
        result.checks.responses = compare_responses(regression.terms, sample);
        // The break must be sought in all the lifespans, not in those that min_lifespan has let through.
        ModelSpec unselected = spec;
        unselected.min_lifespan_s.reset();
        std::vector<std::string> said_already;
        result.checks.life_break = find_life_break(regression.terms, select_for(unselected, all, said_already));
    }

    /// A tree and its zones are grown anew, or the run that is left out would have had a say in them.
    [[nodiscard]] Predictor refit_on(const Sample& rest) const {
        if (spec.method == Method::tree) return tree_predictor(grow_tree(rest, factors));
        if (spec.method != Method::hybrid) return refit(spec.method, *forecaster.regression, rest);
        return fit_regression(spec, hybrid_terms(grow_tree(rest, factors), rest, factors), rest, wishes.confidence)
            .predictor();
    }

    void add_information_criterion() {
        // Only the likelihood of the lifespans themselves can stand beside another model's.
        if (spec.response != Response::specimen) result.loglik.reset();
        const auto count =
            static_cast<double>(parameters + 1 + (result.sigma_run ? 1 : 0) + (spec.method == Method::hybrid ? 1 : 0));
        if (result.loglik && static_cast<double>(result.n) > count + 1)
            result.aicc = corrected_aic(*result.loglik, count, static_cast<double>(result.n));
    }

    void run() {
        spec.method == Method::tree ? fit_tree() : fit_terms();
        add_information_criterion();
        if (spec.response == Response::specimen)
            forecaster.run_size = static_cast<double>(result.n) / static_cast<double>(result.runs);
        validate({spec, all, sample, forecaster.median, [this](const Sample& rest) { return refit_on(rest); },
                  parameters, wishes.confidence},
                 result.checks);
        if (result.sigma)
            add_residuals(sample, forecaster.median,
                          forecaster.regression ? forecaster.regression->law->scatter()
                                                : Scatter{Family::normal, *result.sigma * ln10},
                          result.checks);
        for (const PredictSpec& wish : wishes.predictions) result.predictions.push_back(forecaster(wish));
        result.predict = forecaster;
        result.median = forecaster.median;
        result.status = result.missing_terms.empty() ? FitStatus::ok : FitStatus::reduced;
    }
};

}  // namespace

ModelResult fit_model(const ModelSpec& spec, const AnalysisSpec& wishes, const Coding& coding, const Sample& all) {
    ModelResult unfitted{spec};
    try {
        const Sample sample = select_for(spec, all, unfitted.warnings);
        unfitted.n = specimens_in(sample);
        unfitted.failures = failures_in(sample);
        unfitted.runs = sample.size();
        ModelResult result = unfitted;
        Fitting{wishes, coding, all, sample, result}.run();
        return result;
    } catch (const std::exception& error) {
        unfitted.reason = error.what();
        return unfitted;
    }
}

}  // namespace twistbench
