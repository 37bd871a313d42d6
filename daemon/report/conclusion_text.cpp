#include "daemon/report/conclusion_text.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "daemon/report/breakdown_text.hpp"
#include "daemon/report/conclusion.hpp"
#include "daemon/report/factor_findings.hpp"
#include "daemon/report/law_words.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/prediction_rows.hpp"
#include "daemon/report/text_table.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string screen_paragraph(std::string_view lead, std::string_view text) {
    return wrapped(lead, text, screen_columns);
}

/// One model's conclusion, in the order in which it is to be read.
class ConclusionWriter {
public:
    ConclusionWriter(const Analysis& analysis, const ModelResult& model, std::vector<Prediction> lives, LifeRows rows)
        : analysis_{analysis},
          model_{model},
          lives_{std::move(lives)},
          rows_{rows},
          caution_{caution_for(analysis, model)},
          warnings_{caution_} {}

    std::string text(const std::string& name) {
        std::string text;
        if (!caution_.empty()) text += screen_paragraph("Caution: ", caution_) + '\n';
        text += show_data(printable(name), analysis_) + '\n';
        if (analysis_.modes) text += modes_text(*analysis_.modes);

        text += '\n' + model_text();
        text += lives_text(lives_, "Predicted life");
        text += lives_text(model_.missions, "Predicted life");
        const std::vector<Prediction>& explained = lives_.empty() ? model_.missions : lives_;
        if (model_.predict) text += '\n' + screen_paragraph("", explain_bounds(analysis_, model_, explained));
        text += notes("Note: ", model_.warnings);
        text += notes("Note: ", analysis_.warnings);
        return text;
    }

private:
    std::string notes(std::string_view lead, const std::vector<std::string>& warnings) {
        return paragraphs(lead, warnings_.unsaid(warnings));
    }

    [[nodiscard]] std::string model_heading() const {
        const bool is_recommended = analysis_.recommended && model_.spec.name == analysis_.leading().spec.name;
        const char* scope = analysis_.modes ? ", for all failures as one mode" : "";
        return fmt::format("{}{}: {}.", is_recommended ? "Recommended model" : "Model", scope, model_.spec.name);
    }

    [[nodiscard]] std::string model_text() const {
        if (!model_.predict) return screen_paragraph("No estimate: ", model_.reason + '.');

        std::string law = model_heading() + ' ' + name_law(model_);
        if (model_.has_only_lower_bounds) law += " Nothing has failed, so life has only a lower bound.";
        if (!model_.dropped_terms.empty()) {
            law += fmt::format(" It leaves out {}, which the data do not show.", fmt::join(model_.dropped_terms, ", "));
        }
        if (model_.status == FitStatus::reduced) {
            law += fmt::format(" It is reduced: the data cannot carry {}.", fmt::join(model_.missing_terms, ", "));
        }

        std::string text = screen_paragraph("", law);
        if (const std::string formula = show_proportion(model_); !formula.empty()) text += joined({formula});
        text += facts_text(figure_rows(model_, ThermalIndexShown::if_only_stress));
        text += joined(figure_remarks(model_, ThermalIndexShown::if_only_stress));
        for (const CategoryComparison& comparison : model_.comparisons) text += joined(findings_of(comparison, model_));
        for (const FittedThreshold& threshold : model_.thresholds) text += joined({finding_of(threshold)});
        return text;
    }

    static std::string joined(const std::vector<std::string>& sentences) {
        if (sentences.empty()) return {};
        return screen_paragraph("  ", fmt::to_string(fmt::join(sentences, " ")));
    }

    std::string lives_text(const std::vector<Prediction>& lives, std::string_view title) {
        std::string text;
        for (const Prediction& life : lives) {
            text += '\n' + prediction_text(life, prediction_rows(life, rows_), title);
            text += notes("  Note: ", life.warnings);
        }
        return text;
    }

    std::string modes_text(const FailureModes& modes) {
        std::string text = lives_text(lives_under_all_modes(modes, lives_), "Life under all failure modes");
        text += lives_text(modes.missions, "Life with all failure modes");
        for (const ModeResult& mode : modes.each) {
            const std::string law = mode.model.predict ? ' ' + show_law(mode.model) : "";
            text += screen_paragraph(
                "", fmt::format("{} alone: {}.{}", show_mode(mode), counted(mode.failures, "failure"), law));
            text += facts_text(mode_rows(mode, lives_));
        }
        return text + notes("Note: ", modes.warnings);
    }

    const Analysis& analysis_;
    const ModelResult& model_;
    std::vector<Prediction> lives_;
    LifeRows rows_;
    std::string caution_;
    OnceEach warnings_;
};

}  // namespace

std::string paragraphs(std::string_view lead, const std::vector<std::string>& texts) {
    std::string text;
    for (const std::string& paragraph : texts) text += screen_paragraph(lead, paragraph);
    return text;
}

std::string facts_text(const CellRows& rows) {
    TextTable table{"lll"};
    for (const Cells& row : rows) table.add(row);
    return table.text("  ");
}

std::string prediction_text(const Prediction& prediction, const CellRows& rows, std::string_view title) {
    if (!prediction.reason.empty()) {
        return screen_paragraph("", fmt::format("No prediction {}: {}.", show_where(prediction), prediction.reason));
    }
    return screen_paragraph("", fmt::format("{} {}", title, show_where(prediction))) + facts_text(rows);
}

std::string conclusion_text(const std::string& name, const Analysis& analysis, std::optional<double> wanted_life_s) {
    const ModelResult& model = leading_model(analysis);
    ConclusionWriter writer{analysis, model, headline_lives(analysis, model, wanted_life_s), LifeRows::asked_for};
    return with_breakdown_text(name, analysis, writer.text(name));
}

std::string predictions_text(const std::string& name, const Analysis& analysis, const ModelResult& model) {
    return ConclusionWriter{analysis, model, model.predictions, LifeRows::all}.text(name);
}

}  // namespace twistbench
