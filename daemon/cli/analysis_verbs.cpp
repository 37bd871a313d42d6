#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "config/text.hpp"
#include "daemon/cli/data_source.hpp"
#include "daemon/report/analysis_json.hpp"
#include "daemon/report/analysis_text.hpp"
#include "daemon/report/html/report.hpp"
#include "daemon/service/stored_data.hpp"
#include "model/analysis.hpp"

// The verbs that draw conclusions from lifespans.
namespace twistbench {
namespace {

int fit(const Arguments& arguments) {
    const DataSet source = load_data(arguments, arguments.words.front());
    const Analysis analysis = analyze(source.table, source.campaign.analysis);
    print(arguments.has("--json") ? json_text(analysis_json(analysis), 2) + '\n'
                                  : analysis_text(source.name, analysis));
    return 0;
}

/// The campaign's [[predict]] points, or the one that the options give, with what the options ask of them.
std::vector<PredictSpec> wishes_of(const Arguments& arguments, std::vector<PredictSpec> wishes) {
    const PredictSpec own{.at = condition_given(arguments), .compared_with = condition_given(arguments, "--versus-")};
    if (own.at != Condition{} || wishes.empty()) wishes = {own};
    for (PredictSpec& wish : wishes) {
        if (own.compared_with != Condition{}) wish.compared_with = own.compared_with;
        if (const auto share = arguments.share("--quantile")) wish.quantiles.push_back(wish.wanted_quantile = *share);
        if (const auto seconds = arguments.quantity("--survive", Dimension::time)) wish.survive_s.push_back(*seconds);
        if (const auto seconds = arguments.quantity("--wanted-life", Dimension::time)) wish.wanted_life_s = seconds;
    }
    return wishes;
}

int predict(const Arguments& arguments) {
    DataSet source = load_data(arguments, arguments.words.front());
    AnalysisSpec& spec = source.campaign.analysis;
    const std::vector<PredictSpec> wishes = wishes_of(arguments, std::exchange(spec.predictions, {}));
    for (ModelSpec& model : spec.models) model.bootstrap.reset();
    const Analysis analysis = analyze(source.table, spec);
    ModelResult model = chosen_model(analysis, arguments.text("--model"));
    for (const PredictSpec& wish : wishes) {
        require_levels(wish.at, analysis.coding);
        if (model.predict) model.predictions.push_back(model.predict(wish));
    }
    print(arguments.has("--json") ? json_text({{"simulated", analysis.simulated},
                                               {"confidence", analysis.confidence},
                                               {"warnings", analysis.warnings},
                                               {"models", Json::array({model_summary_json(model)})}},
                                              2) +
                                        '\n'
                                  : predictions_text(source.name, analysis, model));
    return model.predict ? 0 : 1;
}

/// Through a temporary file, so that a failure leaves an earlier report as it was.
void write_report(const std::filesystem::path& path, const std::string& html) {
    if (const std::string ending = lower_case(path.extension().string()); ending != ".html" && ending != ".htm")
        reject({path}, "a report is a web page. Give a name that ends in .html, so that no data file is overwritten.");
    const std::filesystem::path partial = path.string() + ".part";
    std::ofstream file{partial};
    (file << html).flush();
    std::error_code error{file ? 0 : errno, std::generic_category()};
    if (!error) std::filesystem::rename(partial, path, error);
    if (!error) return;
    const std::string cause = error.message();
    std::filesystem::remove(partial, error);
    throw std::runtime_error{
        fmt::format("{}: cannot be written: {}. Check the folder and the disk.", path.string(), cause)};
}

int report(const Arguments& arguments) {
    if (!arguments.has("--output")) throw BadInput{"Say where the report goes, as in -o report.html."};
    const DataSet data = load_data(arguments, arguments.words.front());
    std::optional<DataSet> other;
    if (arguments.has("--compare")) other = load_data(arguments, arguments.text("--compare"));
    if (other && other->name == data.name) other->name = arguments.text("--compare");
    write_report(arguments.text("--output"),
                 report_html(data, {arguments.text("--model"), other ? &*other : nullptr, made_by()}));
    tell(fmt::format("Wrote {}.\n", arguments.text("--output")));
    return 0;
}

}  // namespace

Verbs analysis_verbs() {
    const VerbSpec::Words data{"CSV_OR_NAME", 1, 1};
    return {
        {"fit",
         "Fit the life models to a CSV file or a stored campaign",
         "twistbench fit lifespans.csv --campaign campaign.toml",
         data,
         {campaign_option,
          terms_option,
          confidence_option,
          {"--threads", "N", "Threads for the bootstrap. The results do not depend on it"},
          json_option,
          db_option},
         fit},
        {"predict",
         "Predict the life at a condition, with bounds",
         R"(twistbench predict lifespans.csv --voltage "1 kV" --frequency "5 kHz" --temperature "120 C" --wanted-life "1 h")",
         data,
         {voltage_option,
          frequency_option,
          temperature_option,
          {"--quantile", "PERCENT", "Also the life by which this share has failed"},
          {"--survive", "TIME", "Also the share that outlives this time"},
          {"--wanted-life", "TIME", "Also the highest voltage at which B10, or --quantile, reaches this"},
          {"--versus-voltage", "QUANTITY",
           "The condition for the acceleration factor. Default: the center of the design"},
          {"--versus-frequency", "QUANTITY", "Its frequency"},
          {"--versus-temperature", "QUANTITY", "Its temperature"},
          model_option,
          terms_option,
          campaign_option,
          confidence_option,
          json_option,
          db_option},
         predict},
        {"report",
         "Write a self-contained HTML report",
         "twistbench report lifespans.csv --campaign campaign.toml -o report.html",
         data,
         {{"--output", "FILE.html", "Where it goes", "-o"},
          {"--compare", "CSV_OR_NAME", "Also give the ratio of the lives to those of this campaign"},
          model_option,
          terms_option,
          campaign_option,
          confidence_option,
          db_option},
         report},
    };
}

}  // namespace twistbench
