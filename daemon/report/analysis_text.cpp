#include "daemon/report/analysis_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <vector>

#include "config/text.hpp"
#include "daemon/report/conclusion.hpp"
#include "daemon/report/conclusion_text.hpp"
#include "daemon/report/factor_findings.hpp"
#include "daemon/report/findings.hpp"
#include "daemon/report/law_words.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/prediction_rows.hpp"
#include "daemon/report/result_rows.hpp"
#include "daemon/report/text_table.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_tree_lines = 200;

/// Nothing for a table that has only its headings. The last letter of `alignment` holds for all further columns.
std::string table_text(const CellRows& rows, std::string alignment, std::string_view indent = "  ") {
    if (!has_body(rows)) return {};

    alignment.resize(rows.front().size(), alignment.back());
    TextTable table{alignment};
    for (const Cells& row : rows) table.add(row);
    return table.text(indent);
}

std::string title_text(const std::string& name, const Analysis& analysis) {
    return show_data(printable(name), analysis) + '\n';
}

std::string coding_text(const Analysis& analysis) {
    std::string text =
        fmt::format("Effects are on log10 of the life in minutes. Intervals are {:g} %.\n", 100 * analysis.confidence);
    for (const std::string& coding : show_codings(analysis)) text += "  " + printable(coding) + '\n';
    return text;
}

/// The condition that leads to a node, indented by its depth.
std::string branch_text(const TreeNode& node, const std::vector<const TreeNode*>& ancestors, const Coding& coding) {
    if (ancestors.empty()) return "all";

    const std::string indent(2 * ancestors.size(), ' ');
    const TreeBranch branch = node.number % 2 == 0 ? TreeBranch::shorter_life : TreeBranch::longer_life;
    return indent + show_branch(*ancestors.back(), branch, coding);
}

std::string tree_text(const Tree& tree, const Coding& coding) {
    TextTable table{"lrr"};
    std::vector<const TreeNode*> ancestors;
    const std::size_t lines = std::min(tree.nodes.size(), most_tree_lines);
    for (std::size_t i = 0; i < lines; ++i) {
        const TreeNode& node = tree.nodes[i];

        // The nodes come depth first, so the parent is on the path to the previous one.
        const auto parent = node.number / 2;
        while (!ancestors.empty() && ancestors.back()->number != parent) ancestors.pop_back();

        table.add({branch_text(node, ancestors, coding), fmt::format("n = {}", node.n),
                   show_seconds(life_seconds(node.mean))});
        ancestors.push_back(&node);
    }

    std::string text = table.text("  ");
    if (lines < tree.nodes.size()) text += "  ... --json has the whole tree.\n";
    return text;
}

std::string model_title(const ModelResult& model) {
    const char* observation = model.spec.response == Response::specimen ? "specimen" : "value";
    std::string text =
        fmt::format("\nModel {} ({}): {} in {}\n", printable(model.spec.name), name_of(model.spec.method),
                    counted(model.n, observation), counted(model.runs, "run"));
    if (model.status == FitStatus::not_estimable) text += wrapped("  No estimate: ", model.reason + '.');
    if (!model.dropped_terms.empty()) {
        text +=
            wrapped("  Simplified: ", fmt::format("the data do not show {}.", fmt::join(model.dropped_terms, ", ")));
    }
    if (model.status == FitStatus::reduced) {
        text += wrapped("  Reduced: ", fmt::format("the data cannot carry {}.", fmt::join(model.missing_terms, ", ")));
    }
    return text;
}

std::string effects_text(const ModelResult& model) {
    std::string text = table_text(effect_rows(model.terms), "lr");
    if (model.sigma) text += wrapped("  ", show_measures(model));
    if (model.run_scatter) text += wrapped("  ", show_run_scatter(*model.run_scatter));
    if (!model.classical_terms.empty()) {
        text += "  Classical, with every specimen taken as independent:\n";
        text += table_text(effect_rows(model.classical_terms), "lr");
    }
    return text;
}

std::string ratios_and_thresholds_text(const ModelResult& model) {
    std::string text;
    for (const CategoryComparison& comparison : model.comparisons) {
        text += paragraphs("  ", findings_of(comparison, model));
    }
    for (const FittedThreshold& threshold : model.thresholds) text += wrapped("  ", finding_of(threshold));
    return text;
}

std::string warnings_and_predictions(const ModelResult& model) {
    std::string text = ratios_and_thresholds_text(model);
    OnceEach warnings{""};
    text += paragraphs("  Note: ", warnings.unsaid(model.warnings));
    std::vector<Prediction> lives = model.predictions;
    lives.insert(lives.end(), model.missions.begin(), model.missions.end());
    for (const Prediction& prediction : lives) {
        text += prediction_text(prediction, prediction_rows(prediction), "Predicted life");
        text += paragraphs("  Note: ", warnings.unsaid(prediction.warnings));
    }
    return text;
}

std::string structure_text(const ModelResult& model, const Coding& coding) {
    std::string text;
    if (model.equation) text += wrapped("  ", show_equation(model));

    // A hybrid model has a tree too, of which only the first split matters.
    if (model.tree && model.spec.method == Method::tree) text += tree_text(*model.tree, coding);
    if (model.zone) text += wrapped("  ", show_zones(*model.zone, coding));

    const bool has_split = model.tree && model.tree->nodes.size() > 1;
    if (has_split) text += wrapped("  ", show_importance(*model.tree, coding));
    return text;
}

std::string model_checks_text(const ModelResult& model) {
    std::string text = table_text(anova_rows(model.checks.anova), "lr");
    text += paragraphs("  - ", findings_of(model));
    if (model.checks.test) text += table_text(score_rows(*model.checks.test), "r", "    ");
    return text;
}

std::string model_details(const ModelResult& model, const Analysis& analysis) {
    std::string text = effects_text(model);
    text += structure_text(model, coding_of(model, analysis));
    text += facts_text(figure_rows(model, ThermalIndexShown::always));
    text += paragraphs("  ", figure_remarks(model, ThermalIndexShown::always));
    text += model_checks_text(model);
    return text + warnings_and_predictions(model);
}

std::string mode_details(const FailureModes& modes, const Analysis& analysis) {
    std::string text;
    for (const ModeResult& mode : modes.each) {
        text += fmt::format("\n{}, with the other failures as survivors", printable(show_mode(mode)));
        text += model_title(mode.model) + model_details(mode.model, analysis);
    }
    return text;
}

std::string runs_text(const Analysis& analysis) {
    const CellRows rows = run_rows(analysis);
    if (!has_body(rows)) return {};

    const std::string of_results = "rllr";
    const std::string of_levels(rows.front().size() - 1 - of_results.size(), 'l');
    return "\nRuns\n" + table_text(rows, 'r' + of_levels + of_results);
}

std::string data_checks_text(const Analysis& analysis) {
    const DataChecks& checks = analysis.checks;
    std::string text = runs_text(analysis);
    text += paragraphs("  - ", findings_of(checks));
    for (const PooledRuns& pooled : checks.pooled) {
        text += "\nPooled runs " + printable(show_pooled(pooled)) + '\n';
        text += table_text(pooled_rows(pooled), "lr");
    }
    return text;
}

std::string comparison_text(const Analysis& analysis) {
    std::string text;
    const CellRows radar = radar_rows(analysis);
    if (has_body(radar)) text += "\nEight criteria, each better when smaller\n" + table_text(radar, "llr");

    text += "\nComparison. AICc compares only models of the same lifespans. An error is in a run's mean life.\n";
    text += table_text(comparison_rows(analysis), "lllrrrrrl");
    return text + '\n';
}

std::string recommendation_text(const Analysis& analysis) {
    if (!analysis.recommended) return {};

    const char* scope = analysis.simulated ? " for these SIMULATED data" : "";
    return wrapped(
        "", fmt::format("* Recommended{}: {}. {}", scope, analysis.leading().spec.name, analysis.recommended_because));
}

}  // namespace

std::string table_warnings_text(const DataSet& data) {
    // Not wrapped, so that a flag in one can be copied.
    std::string text;
    for (const std::string& warning : data.table_warnings) text += fmt::format("Warning: {}\n", printable(warning));
    return text;
}

std::string reading_text(const DataSet& data) {
    std::string text = table_warnings_text(data);
    if (!data.ignored_columns.empty()) text += wrapped("Ignored columns: ", show_ignored(data.ignored_columns));
    return text;
}

std::string analysis_text(const std::string& name, const Analysis& analysis) {
    std::string text = title_text(name, analysis);
    text += coding_text(analysis);
    text += data_checks_text(analysis);

    for (const ModelResult& model : analysis.models) text += model_title(model) + model_details(model, analysis);
    if (analysis.modes) text += mode_details(*analysis.modes, analysis);

    text += comparison_text(analysis);
    return text + recommendation_text(analysis);
}

}  // namespace twistbench
