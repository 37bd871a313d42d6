#include "daemon/report/html/conclusion_section.hpp"

#include <fmt/format.h>

#include "daemon/report/conclusion.hpp"
#include "daemon/report/factor_findings.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/law_words.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/prediction_rows.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string life_markup(const Prediction& life, const std::string& title) {
    const std::string heading = tag("h3", title + ' ' + show_where(life));
    if (!life.reason.empty()) return heading + tag("p", fmt::format("No prediction: {}.", life.reason));
    return heading + fact_table(prediction_rows(life), "lives");
}

/// The ratios of the categories and the fitted thresholds.
std::string factor_findings_markup(const ModelResult& model) {
    std::string markup;
    for (const CategoryComparison& comparison : model.comparisons) {
        CellRows rows;
        for (const auto& [category, ratio] : comparison.ratios) {
            if (ratio) rows.push_back({category + " / " + comparison.reference, show_interval(*ratio)});
        }
        markup += tag("h3", fmt::format("Ratio of lives by {}", comparison.factor.name()));
        if (!rows.empty()) markup += fact_table(rows, "lives ratios");
        markup += tag("p", fmt::to_string(fmt::join(findings_of(comparison, model), " ")));
    }
    for (const FittedThreshold& threshold : model.thresholds) {
        markup += tag("h3", fmt::format("Threshold of {}", threshold.factor.name()));
        markup += tag("p", finding_of(threshold));
    }
    return markup;
}

std::string figures_markup(const ModelResult& model) {
    const CellRows rows = figure_rows(model, ThermalIndexShown::if_only_stress);
    const std::vector<std::string> remarks = figure_remarks(model, ThermalIndexShown::if_only_stress);

    std::string markup = tag("h3", "The law") + tag("p", show_law(model));
    if (!rows.empty()) markup += fact_table(rows);
    if (!remarks.empty()) markup += note(fmt::to_string(fmt::join(remarks, " ")));
    return markup;
}

std::string modes_markup(const FailureModes& modes, const std::vector<Prediction>& lives) {
    std::string markup;
    for (const Prediction& life : lives_under_all_modes(modes, lives)) {
        markup += life_markup(life, "Life under all failure modes");
        markup += bullet_list(life.warnings);
    }
    for (const Prediction& life : modes.missions) markup += life_markup(life, "Life with all failure modes");
    for (const ModeResult& mode : modes.each) {
        markup += tag("h3", fmt::format("{} alone: {}", show_mode(mode), counted(mode.failures, "failure")));
        if (mode.model.predict) markup += tag("p", show_law(mode.model)) + fact_table(mode_rows(mode, lives));
    }
    return markup + bullet_list(modes.warnings);
}

std::string model_choice(const Analysis& analysis, const ModelResult& model) {
    std::string text = fmt::format("The model is “{}” ({}). ", model.spec.name, name_of(model.spec.method));
    if (&model == &analysis.leading()) text += analysis.recommended_because;
    return text;
}

std::vector<std::string> caveats_of(const DataSet& data, const Analysis& analysis, const ModelResult& model,
                                    const std::vector<Prediction>& lives) {
    std::vector<std::string> caveats;
    OnceEach once{caution_for(analysis, model)};
    const auto add_all = [&](const std::vector<std::string>& warnings) {
        for (const std::string& warning : once.unsaid(warnings)) caveats.push_back(warning);
    };

    if (data.unfinished) {
        caveats.emplace_back("The campaign has not ended. Specimens still in the chamber count as survivors.");
    }
    if (model.predictions.empty() && !model.has_only_lower_bounds) {
        caveats.emplace_back(
            "The campaign names no use condition, so the life above is that in the middle of the tested ranges.");
    }
    for (const Prediction& life : lives) add_all(life.warnings);
    for (const Prediction& life : model.missions) add_all(life.warnings);

    if (model.status == FitStatus::reduced) {
        caveats.push_back(
            fmt::format("The model is reduced: the data cannot carry {}.", fmt::join(model.missing_terms, ", ")));
    }
    if (model.spec.variation == Variation::specimen) {
        caveats.emplace_back(
            "The bounds are the classical ones, which ignore the scatter between runs, and are probably too narrow.");
    }
    add_all(model.warnings);
    add_all(analysis.warnings);

    caveats.emplace_back(
        "These are lives of test specimens under an accelerated stress. They compare insulations; they are not the "
        "service life of a machine.");
    return caveats;
}

}  // namespace

Condition condition_for_figures(const Analysis& analysis, const ModelResult& model,
                                const std::vector<Prediction>& lives) {
    for (const Prediction& life : lives) {
        if (life.median) return life.at;
    }
    return middle_of_ranges(coding_of(model, analysis));
}

std::string conclusion_section(const DataSet& data, const Analysis& analysis, const ModelResult& model,
                               const std::vector<Prediction>& lives) {
    if (!model.predict) {
        return section("Conclusion", tag("p", fmt::format("There is no estimate of life: {}.", model.reason)));
    }

    std::string markup;
    const std::string caution = caution_for(analysis, model);
    if (!caution.empty()) markup += "<div class=\"warning\">" + tag("h3", "Caution") + tag("p", caution) + "</div>\n";
    if (model.has_only_lower_bounds) markup += tag("p", "Nothing has failed, so life has only a lower bound.");
    if (analysis.modes) markup += modes_markup(*analysis.modes, lives);

    const char* title = analysis.modes ? "Life with all failures as one mode," : "Life";
    for (const Prediction& life : lives) markup += life_markup(life, title);
    for (const Prediction& life : model.missions) markup += life_markup(life, title);
    markup += note(explain_bounds(analysis, model, lives));
    markup += figures_markup(model);
    markup += factor_findings_markup(model);
    markup += tag("p", model_choice(analysis, model));
    markup += tag("h3", "Caveats");
    markup += bullet_list(caveats_of(data, analysis, model, lives));
    return section("Conclusion", markup);
}

}  // namespace twistbench
