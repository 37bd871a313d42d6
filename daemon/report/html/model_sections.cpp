#include "daemon/report/html/model_sections.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <utility>

#include "daemon/report/data_factors.hpp"
#include "daemon/report/factor_findings.hpp"
#include "daemon/report/findings.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/result_rows.hpp"
#include "model/analysis.hpp"

namespace twistbench {
namespace {

/// The fits that the figures need beside the campaign's own.
struct SupportingFits {
    /// Without a run effect, and with a bootstrap.
    ModelResult classical;
    ModelResult least_squares;
    ModelResult regression_tree;
};

BootstrapSpec default_bootstrap(const ModelResult& model) {
    // With fewer runs, too many replicates would lack the points that some term needs.
    constexpr std::size_t least_runs_a_term = 3;
    const bool resample_runs = model.sigma_run && model.runs >= least_runs_a_term * model.terms.size();

    constexpr std::size_t large_sample = 20'000;
    const int replicates = model.n > large_sample ? 200 : 2000;
    return {.method = resample_runs ? Resampling::runs : Resampling::pairs, .replicates = replicates};
}

SupportingFits supporting_fits(const DataSet& data, const ModelResult& model) {
    ModelSpec classical = model.spec;
    classical.variation = Variation::specimen;
    if (classical.simplify) {
        // Simplified on its own, the classical fit might keep other terms.
        Terms kept = model.spec.terms_for(model.coding);
        std::erase_if(kept, [&](const Term& term) { return std::ranges::count(model.dropped_terms, term.name()) > 0; });
        classical.terms = kept;
        classical.simplify = false;
    }
    if (!classical.bootstrap) classical.bootstrap = default_bootstrap(model);

    const ModelSpec least_squares{.method = Method::ols,
                                  .terms = classical.terms,
                                  .runs = classical.runs,
                                  .test = classical.test,
                                  .variation = Variation::specimen};
    const ModelSpec regression_tree{.method = Method::tree};

    AnalysisSpec spec = data.campaign.analysis;
    spec.models = {classical, least_squares, regression_tree};
    spec.predictions.clear();
    Analysis fits = analyze(data.table, spec);
    return {.classical = std::move(fits.models[0]),
            .least_squares = std::move(fits.models[1]),
            .regression_tree = std::move(fits.models[2])};
}

std::string effects_section(const ModelResult& model, const ModelResult& classical, const Analysis& analysis) {
    std::string markup = effects_figure(model, classical);
    markup += html_table(effect_rows(model.terms));
    markup += note(show_measures(model));
    if (!classical.terms.empty()) {
        markup += tag("h3", classical.bootstrap ? "Classical beside bootstrap" : "Classical");
        markup += html_table(effect_rows(classical.terms));
    }
    markup +=
        note(fmt::format("Effects are on log10 of the life in minutes. {}.", fmt::join(show_codings(analysis), "; ")));
    if (model.equation) markup += note(show_equation(model));
    return section("Effects", markup);
}

/// For the methods that take only constant stress.
std::string with_note_on_programs(const std::string& markup, const DataSet& data) {
    if (markup.empty() || !has_moving_runs(data.table)) return markup;
    return markup + note("This leaves out the runs whose stress moved.");
}

std::string fit_section(const ModelResult& model, const DataSet& data) {
    std::string markup = fit_figures(model);
    if (!markup.empty() && has_moving_runs(data.table)) {
        markup += note(
            "Where a fitted run's stress moved, a life here is not the time on the bench, but that at one constant "
            "stress which would have aged the specimen as much.");
    }
    markup += bullet_list(findings_of(model));
    if (model.checks.test) markup += html_table(score_rows(*model.checks.test));
    return section("How well the model fits", markup);
}

std::string response_section(const ModelResult& least_squares, const DataSet& data) {
    std::string markup = response_figures(least_squares);
    markup += html_table(anova_rows(least_squares.checks.anova));
    return section("Response check", with_note_on_programs(markup, data));
}

/// The campaign's own tree, if it has one.
const ModelResult& tree_model(const Analysis& analysis, const SupportingFits& support) {
    for (const ModelResult& model : analysis.models) {
        if (model.tree) return model;
    }
    return support.regression_tree;
}

std::string tree_section(const ModelResult& model, const Analysis& analysis, const DataSet& data) {
    if (!model.tree) return {};
    return section("Regression tree",
                   with_note_on_programs(tree_figure(*model.tree, coding_of(model, analysis)), data));
}

}  // namespace

std::string model_sections(const DataSet& data, const Analysis& analysis, const ModelResult& model,
                           const Condition& at) {
    const SupportingFits support = supporting_fits(data, model);
    const ModelSlice slice{.analysis = analysis, .model = model, .table = data.table, .at = at};

    std::string markup = section("Life against each stress", life_against_stress(slice));
    markup += section("Life map", life_map(slice));
    markup += effects_section(model, support.classical, analysis);
    markup += fit_section(model, data);
    markup += response_section(support.least_squares, data);
    markup += tree_section(tree_model(analysis, support), analysis, data);
    return markup;
}

}  // namespace twistbench
