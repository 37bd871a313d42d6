#include "model/law/simplest.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <exception>
#include <optional>
#include <string>
#include <utility>

#include "model/exposure/program_runs.hpp"
#include "model/fit/regression.hpp"
#include "model/fit/selection.hpp"
#include "model/fit/thresholds.hpp"
#include "model/law/fitted_law.hpp"
#include "model/law/widened_bounds.hpp"
#include "model/model_fit.hpp"

namespace twistbench {
namespace {

/// The columns of a product with a category stand or fall together.
bool is_same_product(const Term& a, const Term& b) {
    const auto is_shared = [&](const auto& part) { return b.power(part.factor) == part.value.power; };
    return a.degree() == b.degree() && std::all_of(a.parts.begin(), a.parts.end(), is_shared);
}

/// Of the term's product, by Bonferroni's rule over its columns. Empty when it must stay, as a main effect does, and a
/// part of another term.
std::optional<double> p_to_drop(const Term& term, const Terms& terms, const std::vector<Effect>& effects) {
    if (term.degree() < 2) return std::nullopt;

    double least = 1;
    double columns = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
        if (!is_same_product(term, terms[i])) continue;
        const bool is_needed =
            std::ranges::any_of(terms, [&](const Term& other) { return terms[i].is_part_of(other); });
        if (is_needed || !effects[i].uncertainty) return std::nullopt;
        least = std::min(least, effects[i].uncertainty->p);
        ++columns;
    }
    return least * columns;
}

std::optional<Term> least_supported(const Terms& terms, const std::vector<Effect>& effects) {
    std::optional<Term> weakest;
    double largest_p = 0.05;
    for (const Term& term : terms) {
        const std::optional<double> p = p_to_drop(term, terms, effects);
        if (!p || *p <= largest_p) continue;
        largest_p = *p;
        weakest = term;
    }
    return weakest;
}

Terms terms_named(Terms terms, const std::vector<Effect>& effects) {
    std::erase_if(terms, [&](const Term& term) {
        return std::ranges::find(effects, term.name(), &Effect::name) == effects.end();
    });
    return terms;
}

/// Backward elimination from the terms that `full` has fitted.
Terms supported_terms(const ModelResult& full, const AnalysisSpec& analysis_spec, const Sample& all) {
    Terms terms = terms_named(full.spec.terms_for(full.coding), full.terms);
    std::optional<Term> weakest = least_supported(terms, full.terms);
    if (!weakest) return terms;

    ModelSpec spec = full.spec;
    std::vector<std::string> said_already;
    Sample sample = recoded(select_for(spec, all, said_already), full.coding);
    if (full.program_runs.empty()) sample = constant_runs_of(std::move(sample));
    while (weakest) {
        std::erase_if(terms, [&](const Term& term) { return is_same_product(term, *weakest); });
        if (std::ranges::none_of(terms, [](const Term& term) { return term.degree() > 1; })) break;

        spec.terms = terms;
        const Regression regression = fit_regression(spec, terms, sample, analysis_spec.confidence);
        ModelResult smaller;
        regression.law->describe(regression.terms, smaller);
        terms = regression.terms;
        weakest = least_supported(terms, smaller.terms);
    }
    return terms;
}

const ModelResult* fitted_as(const ModelSpec& spec, Method method, const std::vector<ModelResult>& earlier) {
    const auto found = std::ranges::find_if(earlier, [&](const ModelResult& model) {
        const bool is_whole = model.spec.method == method && !model.spec.simplify;
        return is_whole && asks_the_same(model.spec, spec);
    });
    return found == earlier.end() ? nullptr : &*found;
}

Method likelier_method(const ModelSpec& spec, const std::vector<ModelResult>& earlier) {
    if (!spec.may_turn_lognormal || spec.method != Method::weibull || spec.fixed_shape) return spec.method;
    const ModelResult* const weibull = fitted_as(spec, Method::weibull, earlier);
    const ModelResult* const lognormal = fitted_as(spec, Method::lognormal, earlier);
    const bool turns = weibull != nullptr && lognormal != nullptr && is_clearly_more_likely(*lognormal, *weibull);
    return turns ? Method::lognormal : spec.method;
}

/// A term that the data do not show may still be there, and bounds that take it to be zero then hold too seldom. So
/// they are widened to those of the full model, unless they are to be the classical ones.
void allow_for_dropped_terms(const ModelResult& full, const AnalysisSpec& analysis_spec, ModelResult& result) {
    const bool is_classical = full.spec.variation == Variation::specimen;
    if (!is_classical) widen_predictions(result, full);

    std::vector<std::string> taken_as_zero = result.dropped_terms;
    std::erase_if(taken_as_zero, [&](const std::string& name) {
        return !is_classical && std::ranges::find(full.missing_terms, name) == full.missing_terms.end();
    });
    std::string note =
        fmt::format("The model leaves out {}, which the data do not show. ", fmt::join(result.dropped_terms, ", "));
    if (taken_as_zero.empty()) {
        note += "Its bounds allow for that, which widens them.";
    } else {
        note += fmt::format("Its bounds take {} to be zero.", fmt::join(taken_as_zero, ", "));
    }
    amend_predictions(result, analysis_spec.predictions, [note](const PredictSpec&, Prediction& prediction) {
        if (prediction.outside_domain) prediction.warnings.push_back(note);
    });
}

/// `full` itself when it has nothing to drop.
ModelResult simplified(ModelResult full, const AnalysisSpec& analysis_spec, const Coding& coding, const Sample& all) {
    const Terms supported = supported_terms(full, analysis_spec, all);
    if (supported.size() == full.terms.size()) return full;

    // A main effect that the data lack stays wanted, so that the model still refuses to predict it.
    Terms kept;
    Terms dropped;
    for (const Term& term : full.spec.terms_for(full.coding)) {
        const bool stays = term.degree() < 2 || has_term(supported, term);
        Terms& group = stays ? kept : dropped;
        group.push_back(term);
    }

    ModelSpec smaller = full.spec;
    smaller.terms = kept;
    ModelResult result = fit_model(smaller, analysis_spec, coding, all);
    if (result.status == FitStatus::not_estimable || result.n != full.n) return full;
    result.spec = full.spec;
    result.dropped_terms = term_names(dropped);
    allow_for_dropped_terms(full, analysis_spec, result);
    return result;
}

}  // namespace

bool asks_the_same(const ModelSpec& a, const ModelSpec& b) {
    const bool has_same_values =
        a.runs == b.runs && a.test == b.test && a.response == b.response && a.min_lifespan_s == b.min_lifespan_s;
    if (!has_same_values || a.terms != b.terms || a.variation != b.variation) return false;
    if (a.method != b.method) return true;

    const RunScatterPrior prior = a.run_scatter_prior.value_or(RunScatterPrior{});
    const RunScatterPrior other = b.run_scatter_prior.value_or(RunScatterPrior{});
    if (prior.scale != other.scale || prior.degrees_of_freedom != other.degrees_of_freedom) return false;
    return a.shape_depends_on == b.shape_depends_on && a.fixed_shape == b.fixed_shape && a.fixed_sigma == b.fixed_sigma;
}

bool is_clearly_more_likely(const ModelResult& lognormal, const ModelResult& weibull) {
    // Weibull lives give a likelihood ratio above e² a few times in a hundred at most, whatever their number.
    constexpr double margin = 2;
    if (!lognormal.loglik || !weibull.loglik || lognormal.terms.size() != weibull.terms.size()) return false;
    return *lognormal.loglik > *weibull.loglik + margin;
}

ModelResult fit_supported_model(const ModelSpec& spec, const AnalysisSpec& analysis_spec, const Coding& coding,
                                const Sample& all, const std::vector<ModelResult>& earlier) {
    const bool has_terms = spec.method != Method::tree && spec.method != Method::hybrid;
    if (!spec.simplify || !has_terms) return fit_model(spec, analysis_spec, coding, all);

    ModelSpec own = spec;
    own.run_scatter_prior = spec.run_scatter_prior.value_or(analysis_spec.run_scatter_prior);
    own.method = likelier_method(own, earlier);
    const ModelResult* const known = fitted_as(own, own.method, earlier);
    const auto has_extras = [](const ModelSpec& model) { return model.bootstrap || model.log_minute_error; };
    const bool is_known = known != nullptr && !has_extras(own) && !has_extras(known->spec);
    ModelResult full = is_known ? *known : fit_model(own, analysis_spec, coding, all);
    full.spec = own;
    if (full.status == FitStatus::not_estimable) return full;

    try {
        return simplified(full, analysis_spec, coding, all);
    } catch (const std::exception& error) {
        full.warnings.push_back(fmt::format("The model keeps all its terms, as with fewer {}.", error.what()));
        return full;
    }
}

}  // namespace twistbench
