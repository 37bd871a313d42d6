#include "daemon/report/html/report.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/embedded.hpp"
#include "daemon/report/html/comparison_section.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/record_sections.hpp"
#include "daemon/report/result_rows.hpp"
#include "model/analysis.hpp"
#include "model/design.hpp"
#include "model/wording.hpp"

namespace twistbench {

std::span<const EmbeddedFile> report_files();

namespace {

/// The use conditions or, with none, the middle of what was tested.
std::vector<Prediction> headline(const Analysis& analysis, const ModelResult& model) {
    if (!model.predictions.empty() || !model.predict) return model.predictions;
    Condition center;
    for (const Factor factor : modelled_factors(analysis.coding))
        center[factor] = settable_level(factor, *analysis.coding[factor], 0);
    return {model.predict({center})};
}

std::string conclusion(const DataSet& data, const Analysis& analysis, const ModelResult& model,
                       const std::vector<Prediction>& lives) {
    if (!model.predict)
        return section("Conclusion", tag("p", fmt::format("There is no estimate of life: {}.", model.reason)));
    std::string markup;
    std::vector<std::string> caveats;
    if (data.unfinished)
        caveats.emplace_back("The campaign has not ended. Specimens still in the chamber count as survivors.");
    if (model.predictions.empty())
        caveats.emplace_back(
            "The campaign names no use condition, so the life above is that in the middle of the tested ranges.");
    for (const Prediction& life : lives) {
        markup += tag("h3", "Life at " + show(life.at)) +
                  (life.reason.empty() ? fact_table(prediction_rows(life), "lives")
                                       : tag("p", fmt::format("No prediction: {}.", life.reason)));
        caveats.insert(caveats.end(), life.warnings.begin(), life.warnings.end());
    }
    if (model.status == FitStatus::reduced)
        caveats.push_back(
            fmt::format("The model is reduced: the data cannot carry {}.", fmt::join(model.missing_terms, ", ")));
    if (model.spec.variation == Variation::specimen)
        caveats.emplace_back(
            "The bounds are the classical ones, which ignore the scatter between runs, and are probably too narrow.");
    for (const auto* warnings : {&model.warnings, &analysis.warnings})
        caveats.insert(caveats.end(), warnings->begin(), warnings->end());
    caveats.emplace_back(
        "These are lives of test specimens under an accelerated stress. They compare insulations; they are not the "
        "service life of a machine.");
    return section("Conclusion",
                   markup +
                       note(fmt::format("In brackets are two-sided {:g} % bounds. Half of all specimens have failed by "
                                        "the median life, and a tenth by B10.",
                                        100 * analysis.confidence)) +
                       tag("p", fmt::format("The model is “{}” ({}). {}", model.spec.name, name_of(model.spec.method),
                                            &model == &analysis.leading() ? analysis.recommended_because : "")) +
                       tag("h3", "Caveats") + bullet_list(caveats));
}

/// The fits that the figures need beside the campaign's own: the classical one with a bootstrap, least squares, a tree.
Analysis supporting_fits(const DataSet& data, const ModelResult& model) {
    AnalysisSpec spec = data.campaign.analysis;
    ModelSpec classical = model.spec;
    classical.variation = Variation::specimen;
    const int replicates = model.n > 20'000 ? 200 : 2000;
    classical.bootstrap = classical.bootstrap.value_or(BootstrapSpec{
        model.sigma_run && model.runs >= 3 * model.terms.size() ? Resampling::runs : Resampling::pairs, replicates});
    spec.models = {classical,
                   {.method = Method::ols,
                    .terms = classical.terms,
                    .runs = classical.runs,
                    .test = classical.test,
                    .variation = Variation::specimen},
                   {.method = Method::tree}};
    spec.predictions.clear();
    return analyze(data.table, spec);
}

std::string model_sections(const DataSet& data, const Analysis& analysis, const ModelResult& model,
                           const Condition& at) {
    const Analysis support = supporting_fits(data, model);
    const ModelResult& classical = support.models[0];
    const ModelResult& least_squares = support.models[1];
    const auto own_tree = std::find_if(analysis.models.begin(), analysis.models.end(),
                                       [](const ModelResult& one) { return one.tree.has_value(); });
    const auto& tree = own_tree != analysis.models.end() ? own_tree->tree : support.models[2].tree;
    std::vector<std::string> coding;
    for (const Factor factor : modelled_factors(analysis.coding))
        coding.push_back(show_coding(factor, *analysis.coding[factor]));
    std::string effects =
        effects_figure(model, classical) + html_table(effect_rows(model.terms)) + note(show_measures(model));
    if (!classical.terms.empty())
        effects += tag("h3", "Classical beside bootstrap") + html_table(effect_rows(classical.terms));
    effects += note(fmt::format("Effects are on log10 of the life in minutes. {}.", fmt::join(coding, "; "))) +
               (model.equation ? note(show_equation(model)) : "");
    const Viewpoint view{analysis, model, data.table, at};
    return section("Life against each stress", life_against_stress(view)) + section("Life map", life_map(view)) +
           section("Effects", effects) +
           section("How well the model fits",
                   fit_figures(model) + bullet_list(findings_of(model)) +
                       (model.checks.test ? html_table(score_rows(*model.checks.test)) : "")) +
           section("Response check",
                   response_figures(least_squares) + html_table(anova_rows(least_squares.checks.anova))) +
           section("Regression tree", tree ? tree_figure(*tree, analysis.coding) : "");
}

}  // namespace

std::string report_html(const DataSet& data, const ReportOptions& options) {
    const Analysis analysis = analyze(data.table, data.campaign.analysis);
    const ModelResult& model = chosen_model(analysis, options.model);
    const std::vector<Prediction> lives = headline(analysis, model);
    const std::string title = "Insulation life: " + data.name;
    std::string body = tag("h1", title) + note(data.campaign.material) +
                       (data.campaign.description.empty() ? "" : tag("p", data.campaign.description));
    if (analysis.simulated)
        body += "<p class=\"stamp\">SIMULATED DATA: nothing in this report was measured on a real bench.</p>";
    body += conclusion(data, analysis, model, lives);
    if (options.compared != nullptr && model.predict) body += comparison_section(data, *options.compared, model, lives);
    body += conditions_section(data, analysis) + provenance_section(data, options.made_by) +
            quality_section(data, analysis);
    if (model.predict) body += model_sections(data, analysis, model, lives.front().at);
    body +=
        section("Model comparison", html_table(comparison_rows(analysis)) +
                                        note("* is the recommended model. REL is the error of the predicted life "
                                             "against a run's mean. AICc compares only models of the same lifespans.") +
                                        radar_figures(analysis));
    std::string pooled;
    for (const PooledRuns& runs : analysis.checks.pooled) pooled += pooled_figures(runs);
    body += section("Distribution of the pooled runs", pooled) +
            section("Each run", html_table(run_rows(analysis.checks.runs)) + probability_plots(analysis.checks.runs)) +
            lifespans_section(data);
    body += section("Campaign file", data.campaign.source.text.empty() ? "" : tag("pre", data.campaign.source.text));
    return fmt::format(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" "
        "content=\"width=750\"><link rel=\"icon\" "
        "href=\"data:,\">{}\n<style>{}</style></head>\n<body>{}</body></html>\n",
        tag("title", (analysis.simulated ? "SIMULATED: " : "") + title), report_files().front().text, body);
}

}  // namespace twistbench
