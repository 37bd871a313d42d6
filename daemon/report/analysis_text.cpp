#include "daemon/report/analysis_text.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/result_rows.hpp"
#include "daemon/report/text_table.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_tree_lines = 200;

/// Nothing for a table that has only its headings.
std::string table_text(const CellRows& rows, std::string alignment, std::string_view indent = "  ") {
    alignment.resize(12, alignment.back());
    TextTable table{alignment};
    for (const Cells& row : rows) table.add(row);
    return rows.size() > 1 ? table.text(indent) : "";
}

std::string paragraphs(std::string_view lead, const std::vector<std::string>& texts) {
    std::string text;
    for (const std::string& one : texts) text += wrapped(lead, one);
    return text;
}

std::string title_text(const std::string& name, const Analysis& analysis) {
    return fmt::format("{}{}: {}\n", printable(name), analysis.simulated ? " (SIMULATED DATA)" : "",
                       show_counts(analysis));
}

std::string coding_text(const Analysis& analysis) {
    std::string text =
        fmt::format("Effects are on log10 of the life in minutes. Intervals are {:g} %.\n", 100 * analysis.confidence);
    for (const Factor factor : modelled_factors(analysis.coding))
        text += "  " + show_coding(factor, *analysis.coding[factor]) + '\n';
    return text;
}

std::string prediction_text(const Prediction& prediction) {
    if (!prediction.reason.empty())
        return fmt::format("  No prediction at {}: {}.\n", show(prediction.at), prediction.reason);
    TextTable table{"ll"};
    for (const Cells& row : prediction_rows(prediction)) table.add(row);
    return fmt::format("  Predicted life at {}\n{}{}", show(prediction.at), table.text("    "),
                       paragraphs("    Note: ", prediction.warnings));
}

std::string tree_text(const Tree& tree, const Coding& coding) {
    TextTable table{"lrr"};
    std::vector<const TreeNode*> path;
    for (std::size_t i = 0; i < std::min(tree.nodes.size(), most_tree_lines); ++i) {
        const TreeNode& node = tree.nodes[i];
        while (!path.empty() && path.back()->number != node.number / 2) path.pop_back();
        table.add({path.empty()
                       ? "all"
                       : std::string(2 * path.size(), ' ') + show_branch(*path.back(), node.number % 2 == 0, coding),
                   fmt::format("n = {}", node.n), show_seconds(life_seconds(node.mean))});
        path.push_back(&node);
    }
    return table.text("  ") + (tree.nodes.size() > most_tree_lines ? "  ... --json has the whole tree.\n" : "");
}

std::string model_title(const ModelResult& model) {
    std::string text = fmt::format(
        "\nModel {} ({}): {} in {}\n", printable(model.spec.name), name_of(model.spec.method),
        counted(model.n, model.spec.response == Response::specimen ? "specimen" : "value"), counted(model.runs, "run"));
    if (model.status == FitStatus::not_estimable) text += wrapped("  No estimate: ", model.reason + '.');
    if (model.status == FitStatus::reduced)
        text += wrapped("  Reduced: ", fmt::format("the data cannot carry {}.", fmt::join(model.missing_terms, ", ")));
    return text;
}

std::string effects_text(const ModelResult& model) {
    return table_text(effect_rows(model.terms), "lr") + (model.sigma ? wrapped("  ", show_measures(model)) : "");
}

std::string outlook_text(const ModelResult& model) {
    std::string text = paragraphs("  Note: ", model.warnings);
    for (const Prediction& prediction : model.predictions) text += prediction_text(prediction);
    return text;
}

std::string details_text(const ModelResult& model, const Coding& coding) {
    std::string text = model.equation ? wrapped("  ", show_equation(model)) : "";
    if (model.spec.method == Method::tree && model.tree) text += tree_text(*model.tree, coding);
    if (model.zone) text += wrapped("  ", show_zones(*model.zone, coding));
    if (model.tree && model.tree->nodes.size() > 1) text += wrapped("  ", show_importance(*model.tree, coding));
    text += table_text(anova_rows(model.checks.anova), "lr") + paragraphs("  - ", findings_of(model));
    return text + (model.checks.test ? table_text(score_rows(*model.checks.test), "r", "    ") : "");
}

}  // namespace

std::string analysis_text(const std::string& name, const Analysis& analysis) {
    std::string text = title_text(name, analysis) + coding_text(analysis);
    if (!analysis.checks.runs.empty()) text += "\nRuns\n" + table_text(run_rows(analysis.checks.runs), "rlrllr");
    text += paragraphs("  - ", findings_of(analysis.checks));
    for (const PooledRuns& pooled : analysis.checks.pooled) {
        text += fmt::format("\nPooled runs {}: {} at {}\n{}", show_numbers(pooled.runs), counted(pooled.n, "lifespan"),
                            show(pooled.stress), table_text(pooled_rows(pooled), "lr"));
    }
    for (const ModelResult& model : analysis.models)
        text += model_title(model) + effects_text(model) + details_text(model, analysis.coding) + outlook_text(model);
    if (const std::string radar = table_text(radar_rows(analysis), "llr"); !radar.empty())
        text += "\nEight criteria, each better when smaller\n" + radar;
    text += "\nComparison. AICc compares only models of the same lifespans.\n" +
            table_text(comparison_rows(analysis), "lllrrrrrl") + '\n';
    if (analysis.recommended)
        text +=
            wrapped("", fmt::format("* Recommended{}: {}. {}", analysis.simulated ? " for these SIMULATED data" : "",
                                    analysis.leading().spec.name, analysis.recommended_because));
    for (const Prediction& prediction : analysis.leading().predictions) text += prediction_text(prediction);
    return text + paragraphs("Note: ", analysis.warnings);
}

std::string conclusion_text(const std::string& name, const Analysis& analysis) {
    const ModelResult& model = analysis.leading();
    return title_text(name, analysis) + coding_text(analysis) + paragraphs("Note: ", analysis.warnings) +
           model_title(model) + effects_text(model) + outlook_text(model);
}

std::string predictions_text(const std::string& name, const Analysis& analysis, const ModelResult& model) {
    return fmt::format("{}Intervals are {:g} %.\n", title_text(name, analysis), 100 * analysis.confidence) +
           paragraphs("Note: ", analysis.warnings) + model_title(model) + outlook_text(model);
}

}  // namespace twistbench
