#include "daemon/cli/table_source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "config/text.hpp"
#include "daemon/tables/lifespan_csv.hpp"

namespace twistbench {

TableOptions table_options(const Arguments& arguments, const Campaign& campaign) {
    TableOptions options{
        .columns = arguments.all("--column"),
        .sheet = arguments.text("--sheet"),
        .encoding = arguments.text("--encoding"),
        .polarity = campaign.procedure.polarity,
        .programs = campaign.programs,
        .has_constant_runs = std::ranges::any_of(campaign.runs, [](const PlannedRun& run) { return !run.program; })};
    if (campaign.analysis.factors) options.modelled = *campaign.analysis.factors;
    for (const Factor factor : campaign.factors()) {
        if (!options.modelled.has(factor)) options.held.push_back(factor);
    }
    return options;
}

SourceFile settings_file(const Arguments& arguments, const std::string& path) {
    // --encoding may be meant for a table beside it.
    const std::string bytes = read_bytes(path, largest_settings_file);
    const bool has_utf16_mark = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
    const bool is_unicode = has_utf16_mark || is_utf8(bytes);
    return decode_source(path, bytes, is_unicode ? "" : arguments.text("--encoding"));
}

Campaign campaign_given(const Arguments& arguments) {
    if (!arguments.has("--campaign")) return {};
    return parse_campaign(settings_file(arguments, arguments.text("--campaign")));
}

DataSet data_in_file(const Arguments& arguments, const std::string& path, Campaign campaign) {
    const std::filesystem::path file{path};
    TableReading reading = load_table(path, table_options(arguments, campaign));
    campaign.procedure.polarity = reading.polarity;
    DataSet data{.name = file.stem(),
                 .campaign = std::move(campaign),
                 .table = std::move(reading.table),
                 .ignored_columns = std::move(reading.ignored_columns),
                 .table_warnings = std::move(reading.warnings)};

    data.provenance.push_back({"Lifespans from", file.filename()});
    for (const std::string& note : reading.notes) {
        data.provenance.push_back({"On reading it", note});
        tell(fmt::format("{}: {}\n", printable(path), note));
    }
    return data;
}

void tell_table_warnings(const DataSet& data) {
    for (const std::string& warning : data.table_warnings) tell(fmt::format("Warning: {}\n", printable(warning)));
}

}  // namespace twistbench
