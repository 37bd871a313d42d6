#include "daemon/report/html/report.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <span>
#include <vector>

#include "config/embedded.hpp"
#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/conclusion.hpp"
#include "daemon/report/data_factors.hpp"
#include "daemon/report/html/breakdown_section.hpp"
#include "daemon/report/html/comparison_section.hpp"
#include "daemon/report/html/conclusion_section.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/model_sections.hpp"
#include "daemon/report/html/record_sections.hpp"
#include "daemon/report/result_rows.hpp"
#include "model/analysis.hpp"

namespace twistbench {

/// The style sheets, which the build embeds.
std::span<const EmbeddedFile> report_files();

namespace {

std::string title_block(const std::string& title, const Campaign& campaign, const Analysis& analysis) {
    std::string markup = tag("h1", title) + note(campaign.material);
    if (!campaign.description.empty()) markup += tag("p", campaign.description);
    if (analysis.simulated) {
        markup += "<p class=\"stamp\">SIMULATED DATA: nothing in this report was measured on a real bench.</p>";
    }
    return markup;
}

/// What may have been misread comes before any figure that rests on it.
std::string table_warnings_block(const DataSet& data) {
    if (data.table_warnings.empty()) return {};
    return "<div class=\"warning\">" + tag("h3", "Check how " + data.name + " was read") +
           bullet_list(data.table_warnings) + "</div>\n";
}

std::string model_comparison_section(const Analysis& analysis) {
    std::string markup = html_table(comparison_rows(analysis));
    markup += note(
        "* is the recommended model. An error is that of the predicted life against a run's mean. AICc compares only "
        "models of the same lifespans.");
    markup += radar_figures(analysis);
    return section("Model comparison", markup);
}

std::string pooled_section(const DataChecks& checks) {
    std::string markup;
    for (const PooledRuns& pooled : checks.pooled) markup += pooled_figures(pooled);
    return section("Distribution of the pooled runs", markup);
}

std::string runs_section(const DataSet& data, const Analysis& analysis) {
    // A column for each of many factors leaves little room for the results.
    constexpr std::size_t most_roomy_columns = 9;
    const CellRows rows = run_rows(analysis);
    const char* css_class = rows.front().size() > most_roomy_columns ? "dense" : "";
    std::string markup = html_table(rows, css_class) + probability_plots(analysis);
    if (!markup.empty() && has_moving_runs(data.table)) markup += note("Runs whose stress moved are under Programs.");
    return section("Each run", markup);
}

/// The sections on life: those before the record of the test, and those after it.
struct LifeSections {
    std::string leading;
    std::string detailed;
};

LifeSections life_sections(const DataSet& data, const Analysis& analysis, const ReportOptions& options) {
    const ModelResult& model = chosen_model(analysis, options.model);
    const std::vector<Prediction> lives = headline_lives(analysis, model);

    LifeSections life{.leading = conclusion_section(data, analysis, model, lives)};
    if (model.status != FitStatus::not_estimable) {
        const Condition at = condition_for_figures(analysis, model, lives);
        life.leading += section("All stress levels",
                                levels_paper({.analysis = analysis, .model = model, .table = data.table, .at = at}));
        if (options.compared != nullptr) life.leading += comparison_section(data, *options.compared, model, lives);
        life.detailed = model_sections(data, analysis, model, at);
    }
    life.detailed += model_comparison_section(analysis);
    life.detailed += pooled_section(analysis.checks);
    life.detailed += runs_section(data, analysis);
    return life;
}

std::string whole_page(const std::string& title, const std::string& body_markup) {
    // The empty icon keeps a browser from asking for one.
    return fmt::format(
        "<!doctype html>\n"
        "<html lang=\"en\"><head>"
        "<meta charset=\"utf-8\">"
        "<meta name=\"viewport\" content=\"width=750\">"
        "<link rel=\"icon\" href=\"data:,\">"
        "{}\n"
        "<style>{}{}</style></head>\n"
        "<body>{}</body></html>\n",
        tag("title", title), style_sheet("report.css"), style_sheet("figures.css"), body_markup);
}

}  // namespace

std::string_view style_sheet(std::string_view name) {
    return find_file(report_files(), name).value();
}

std::string report_html(const DataSet& data, const ReportOptions& options) {
    const Analysis analysis = analyze(data.table, data.campaign.analysis);
    const bool has_lives = !has_voltages_alone(analysis);
    const std::string title = (has_lives ? "Insulation life: " : "Breakdown voltage: ") + data.name;

    std::string body = title_block(title, data.campaign, analysis);
    body += table_warnings_block(data);
    if (options.compared != nullptr) body += table_warnings_block(*options.compared);

    std::string breakdown = breakdown_section(data, analysis);
    if (options.compared != nullptr) breakdown += breakdown_comparison_section(data, *options.compared);
    const LifeSections life = has_lives ? life_sections(data, analysis, options) : LifeSections{};
    body += leads_with_breakdown(analysis) ? breakdown + life.leading : life.leading + breakdown;

    body += section("Programs", program_figures(data.table));
    body += conditions_section(data, analysis);
    body += provenance_section(data, options.made_by);
    body += quality_section(data, analysis);
    body += section("The wave on the oscilloscope", html_table(data.waves));
    body += life.detailed;
    body += lifespans_section(data, analysis);
    body += campaign_file_section(data);

    const char* mark = analysis.simulated ? "SIMULATED: " : "";
    return whole_page(mark + title, body);
}

}  // namespace twistbench
