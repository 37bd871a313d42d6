#include <fmt/format.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <string>
#include <system_error>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/api/stored_data.hpp"
#include "daemon/cli/analysis_options.hpp"
#include "daemon/cli/data_source.hpp"
#include "daemon/cli/mission_option.hpp"
#include "daemon/cli/model_options.hpp"
#include "daemon/cli/verb.hpp"
#include "daemon/report/analysis_json.hpp"
#include "daemon/report/analysis_text.hpp"
#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/conclusion.hpp"
#include "daemon/report/conclusion_text.hpp"
#include "daemon/report/html/figure_files.hpp"
#include "daemon/report/html/report.hpp"
#include "model/analysis.hpp"
#include "model/design.hpp"
#include "model/wording.hpp"

// The verbs that draw conclusions from lifespans.
namespace twistbench {
namespace {

/// With the use condition and the wanted life that the options give.
DataSet data_to_conclude_from(const Arguments& arguments) {
    DataSet data = load_data(arguments, arguments.words.front());
    std::vector<PredictSpec>& points = data.campaign.analysis.predictions;
    const Condition at = condition_given(arguments, data);
    if (const std::optional<Mission> mission = mission_given(arguments, data)) {
        data.campaign.analysis.missions = {PredictSpec{.mission = mission}};
    } else if (!at.empty()) {
        points = {PredictSpec{.at = at}};
    }
    if (const auto wanted_life_s = arguments.quantity("--wanted-life", Dimension::time)) {
        for (PredictSpec& point : points) point.wanted_life_s = wanted_life_s;
    }
    return data;
}

std::string fit_text(const Arguments& arguments, const DataSet& data, const Analysis& analysis) {
    const std::string conclusion =
        conclusion_text(data.name, analysis, arguments.quantity("--wanted-life", Dimension::time));
    if (has_voltages_alone(analysis)) return reading_text(data) + conclusion;
    if (arguments.has("--details")) {
        // The warnings come again with the conclusion, which is last, as the head scrolls out of view.
        return reading_text(data) + analysis_text(data.name, analysis) + '\n' + table_warnings_text(data) + conclusion;
    }

    const bool lacks_use_condition = data.campaign.analysis.predictions.empty() && !analysis.coding.empty();
    const char* other_lives = lacks_use_condition ? " --at NAME=LEVEL gives another condition." : "";
    return fmt::format("{}{}--details has the runs, all models and their checks.{}\n", reading_text(data), conclusion,
                       other_lives);
}

int fit(const Arguments& arguments) {
    const DataSet data = data_to_conclude_from(arguments);
    const Analysis analysis = analyze(data.table, data.campaign.analysis);
    if (arguments.has("--json")) {
        Json json = analysis_json(analysis);
        put_reading(json, data.ignored_columns, data.table_warnings);
        print_json(json);
    } else {
        print(fit_text(arguments, data, analysis));
    }
    return exit_done;
}

std::optional<Factor> factor_to_solve_given(const Arguments& arguments, const DataSet& data) {
    if (!arguments.has("--solve-for")) return std::nullopt;
    const Factor factor = factor_of_data("--solve-for", arguments.text("--solve-for"), data);
    if (!factor.is_category()) return factor;
    throw BadInput{
        fmt::format("--solve-for: {} is a category. Name a factor whose levels are numbers.", factor.name())};
}

/// The factor to solve for needs no level. Unless one is named, it is the only number that has none.
void start_at_center(PredictSpec& point, const Coding& coding) {
    if (!point.wanted_life_s) return;

    Factors open = coding.factors();
    std::erase_if(open, [&](Factor factor) { return factor.is_category() || point.at.has(factor); });
    if (!point.solve_for && open.size() == 1) point.solve_for = open.front();
    if (!point.solve_for || !has_factor(open, *point.solve_for)) return;
    point.at.set(*point.solve_for, settable_level(*point.solve_for, coding.at(*point.solve_for), 0));
}

/// The campaign's [[predict]] points and [[missions]], or the one that the options give, with what the options ask of
/// them.
std::vector<PredictSpec> predictions_asked(const Arguments& arguments, const DataSet& data) {
    const Condition at = condition_given(arguments, data);
    const Condition versus = versus_given(arguments, data);
    const auto quantile = arguments.share("--quantile");
    const auto survive_s = arguments.quantity("--survive", Dimension::time);
    const auto wanted_life_s = arguments.quantity("--wanted-life", Dimension::time);
    const auto solve_for = factor_to_solve_given(arguments, data);

    std::vector<PredictSpec> points = data.campaign.analysis.predictions;
    points.insert(points.end(), data.campaign.analysis.missions.begin(), data.campaign.analysis.missions.end());
    if (!at.empty() || points.empty()) points = {PredictSpec{.at = at}};
    if (const std::optional<Mission> mission = mission_given(arguments, data)) {
        if (solve_for || wanted_life_s || !versus.empty()) {
            throw BadInput{
                "--wanted-life, --solve-for and --versus are for one condition. Leave them or --mission out."};
        }
        points = {PredictSpec{.mission = mission}};
    }

    for (PredictSpec& point : points) {
        if (!versus.empty()) point.compared_with = versus;
        if (quantile) {
            point.quantiles.push_back(*quantile);
            point.wanted_quantile = *quantile;
        }
        if (survive_s) point.survive_s.push_back(*survive_s);
        if (wanted_life_s) point.wanted_life_s = wanted_life_s;
        if (solve_for) point.solve_for = solve_for;
        if (solve_for && !point.wanted_life_s) {
            throw BadInput{R"(--solve-for needs a life, like --wanted-life "20000 h".)"};
        }
    }
    return points;
}

/// Without the campaign's own predictions, and without the bootstrap, which no prediction uses.
Analysis bare_fits(const DataSet& data) {
    AnalysisSpec spec = data.campaign.analysis;
    spec.predictions.clear();
    spec.missions.clear();
    for (ModelSpec& model : spec.models) model.bootstrap.reset();
    return analyze(data.table, spec);
}

Json predictions_json(const DataSet& data, const Analysis& analysis, const ModelResult& model) {
    Json json{{"simulated", analysis.simulated}, {"confidence", analysis.confidence}, {"warnings", analysis.warnings}};
    put_reading(json, data.ignored_columns, data.table_warnings);
    json["models"] = Json::array({model_summary_json(model)});
    if (!model.cautions.empty()) json["caution"] = caution_for(analysis, model);
    if (analysis.modes) json["failure_modes"] = failure_modes_json(*analysis.modes);
    return json;
}

void add_prediction(FailureModes& modes, const PredictSpec& point) {
    if (modes.predict) modes.predictions.push_back(modes.predict(point));
    for (ModeResult& mode : modes.each) {
        if (mode.model.predict) mode.model.predictions.push_back(mode.model.predict(point));
    }
}

void add_mission(const PredictSpec& request, Analysis& analysis, ModelResult& model) {
    for (const MissionPhase& phase : request.mission->phases) require_levels(phase.at, analysis.coding);
    if (analysis.modes) analysis.modes->missions.push_back(analysis.modes->predict(request));
    if (model.predict) model.missions.push_back(model.predict(request));
}

int predict(const Arguments& arguments) {
    const DataSet data = load_data(arguments, arguments.words.front());
    const std::vector<PredictSpec> points = predictions_asked(arguments, data);
    Analysis analysis = bare_fits(data);

    ModelResult model = chosen_model(analysis, arguments.text("--model"));
    const bool has_estimate = model.predict != nullptr;
    for (PredictSpec point : points) {
        if (point.mission) {
            add_mission(point, analysis, model);
            continue;
        }
        start_at_center(point, analysis.coding);
        require_levels(point.at, analysis.coding);
        if (analysis.modes) add_prediction(*analysis.modes, point);
        if (has_estimate) model.predictions.push_back(model.predict(point));
    }

    if (arguments.has("--json")) {
        print_json(predictions_json(data, analysis, model));
    } else {
        print(reading_text(data) + predictions_text(data.name, analysis, model));
    }
    return has_estimate ? exit_done : exit_failed;
}

void require_html_name(const std::filesystem::path& path) {
    const std::string ending = lower_case(path.extension().string());
    if (ending == ".html" || ending == ".htm") return;
    reject({path}, "a report is a web page. Give a name that ends in .html, so that no data file is overwritten.");
}

std::error_code write_whole_file(const std::filesystem::path& path, const std::string& text) {
    std::ofstream file{path};
    file << text << std::flush;
    if (!file) return {errno, std::generic_category()};
    return {};
}

/// Through a temporary file, so that a failure leaves an earlier one as it was.
void replace_output(const std::filesystem::path& path, const std::string& text) {
    const std::filesystem::path partial = path.string() + ".part";
    std::error_code error = write_whole_file(partial, text);
    if (!error) std::filesystem::rename(partial, path, error);
    if (!error) return;

    std::error_code ignored;
    std::filesystem::remove(partial, ignored);
    throw std::runtime_error{
        fmt::format("{}: cannot be written: {}. Check the folder and the disk.", path.string(), error.message())};
}

void write_figures(const std::filesystem::path& folder, const std::string& html) {
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (error) reject({folder}, fmt::format("cannot be made: {}. Give --figures a folder.", error.message()));

    const std::vector<FigureFile> files = figure_files(html);
    for (const FigureFile& file : files) replace_output(folder / file.name, file.svg);
    tell(fmt::format("Wrote {} to {}.\n", counted(files.size(), "figure"), folder.string()));
}

std::optional<DataSet> data_to_compare(const Arguments& arguments, const DataSet& data) {
    if (!arguments.has("--compare")) return std::nullopt;

    const std::string given = arguments.text("--compare");
    DataSet other = load_data(arguments, given);
    // Files in two folders may have the same name.
    if (other.name == data.name) other.name = given;
    return other;
}

int report(const Arguments& arguments) {
    const bool wants_page = arguments.has("--output");
    if (!wants_page && !arguments.has("--figures")) throw BadInput{"Say where the report goes, as in -o report.html."};
    const std::string output = arguments.text("--output");
    if (wants_page) require_html_name(output);

    const DataSet data = data_to_conclude_from(arguments);
    tell_table_warnings(data);
    const std::optional<DataSet> other = data_to_compare(arguments, data);
    ReportOptions options{.model = arguments.text("--model"), .made_by = made_by()};
    if (other) options.compared = &*other;

    const std::string html = report_html(data, options);
    if (wants_page) {
        replace_output(output, html);
        tell(fmt::format("Wrote {}.\n", output));
    }
    if (arguments.has("--figures")) write_figures(arguments.text("--figures"), html);
    return exit_done;
}

}  // namespace

Verbs analysis_verbs() {
    const auto data = VerbSpec::Words::one("CSV_OR_NAME");
    const OptionSpec threads{
        .name = "--threads", .value = "N", .help = "Threads for the bootstrap. The results do not depend on it"};
    const OptionSpec quantile{
        .name = "--quantile", .value = "PERCENT", .help = "Also the life by which this share has failed"};
    const OptionSpec survive{.name = "--survive", .value = "TIME", .help = "Also the share that outlives this time"};
    const OptionSpec wanted_life{.name = "--wanted-life",
                                 .value = "TIME",
                                 .help = "Also the stress at which B10 reaches this, and the thermal index for it"};
    const OptionSpec solve_for{.name = "--solve-for",
                               .value = "NAME",
                               .help = "The factor to find for --wanted-life. Default: one with no level, or voltage"};
    const OptionSpec details{.name = "--details", .help = "Also the runs, every model and its checks"};
    const OptionSpec figures{.name = "--figures", .value = "FOLDER", .help = "Save each figure there as an SVG file"};
    const OptionSpec versus_voltage{
        .name = "--versus-voltage",
        .value = "QUANTITY",
        .help = "The condition for the acceleration factor. Default: the center of the design"};
    const OptionSpec versus_frequency{.name = "--versus-frequency", .value = "QUANTITY", .help = "Its frequency"};
    const OptionSpec versus_temperature{.name = "--versus-temperature", .value = "QUANTITY", .help = "Its temperature"};
    const OptionSpec versus{.name = "--versus",
                            .value = "NAME=LEVEL",
                            .help = "Its level of any factor. Give it once for each",
                            .repeats = true};
    const OptionSpec output{.name = "--output", .value = "FILE.html", .help = "Where it goes", .short_name = "-o"};
    const OptionSpec compare{.name = "--compare",
                             .value = "CSV_OR_NAME",
                             .help = "Also give the ratio of the lives to those of this campaign"};

    // A verb's own options come first in its help.
    const auto with_shared = [&](std::vector<OptionSpec> own) {
        own.insert(own.end(), {voltage_option, frequency_option, temperature_option, at_option, mission_option,
                               wanted_life, campaign_option, terms_option, variation_option, confidence_option,
                               bounds_option, run_scatter_option, shape_option, sigma_option, shape_depends_on_option,
                               column_option, sheet_option, encoding_option, db_option});
        return own;
    };

    return {
        {
            .name = "fit",
            .summary = "Fit the life models to a CSV file or a stored campaign",
            .example = "twistbench fit lifespans.csv --campaign campaign.toml",
            .words = data,
            .options = with_shared({details, json_option, threads}),
            .run = fit,
        },
        {
            .name = "predict",
            .summary = "Predict the life at a condition, with bounds",
            .example = R"(twistbench predict lifespans.csv --voltage "1 kV" --frequency "5 kHz" )"
                       R"(--temperature "120 C" --wanted-life "1 h")",
            .words = data,
            .options = with_shared({quantile, survive, solve_for, versus_voltage, versus_frequency, versus_temperature,
                                    versus, model_option, json_option}),
            .run = predict,
        },
        {
            .name = "report",
            .summary = "Write a self-contained HTML report",
            .example = "twistbench report lifespans.csv --campaign campaign.toml -o report.html",
            .words = data,
            .options = with_shared({output, figures, compare, model_option}),
            .run = report,
        },
    };
}

}  // namespace twistbench
