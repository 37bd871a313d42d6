#include "daemon/api/stored_data.hpp"

#include <fmt/format.h>

#include <string>
#include <utility>

#include "daemon/commission/standing.hpp"
#include "daemon/store/commissionings.hpp"
#include "model/wording.hpp"

#include "daemon/api/wave_documents.hpp"

namespace twistbench {
namespace {

std::string commissioning_citation(const CommissionedRuns& group) {
    const CommissioningStanding standing = standing_of(group.commissioning, group.bench_text);
    const std::string summary = group.commissioning ? standing.summary : "The bench had not been commissioned.";
    return fmt::format("{}{} {}: {}", standing.warning() ? "WARNING. " : "", group.runs.size() == 1 ? "Run" : "Runs",
                       show_numbers(group.runs), summary);
}

CellRows provenance_of(Database& database, const StoredCampaign& stored) {
    const CampaignProgress progress = progress_of(database, stored.id);
    const std::string standing =
        fmt::format("{}, {} of {} runs done", name_of(stored.state), progress.finished_runs, progress.runs);
    const char* how_it_came = stored.state == CampaignState::imported ? "Imported" : "Submitted";

    CellRows rows;
    rows.push_back({"Campaign", standing});
    rows.push_back({how_it_came, stored.submitted_at + ", under twistbench " + stored.program_version});
    if (const auto operators = operators_of(database, stored.id)) rows.push_back({"Loaded by", *operators});
    for (const CommissionedRuns& group : commissioned_runs(database, stored.id)) {
        rows.push_back({"Commissioning", commissioning_citation(group)});
    }
    return rows;
}

}  // namespace

DataSet stored_data(Database& database, const StoredCampaign& campaign) {
    const ReadTransaction one_state{database};
    // It may have ended since the caller read it.
    const StoredCampaign stored = campaign_with_id(database, campaign.id);

    DataSet data{.name = stored.name,
                 .campaign = campaign_file(database, stored),
                 .table = lifespans_of(database, stored.id, Living::censored),
                 .provenance = provenance_of(database, stored),
                 .unfinished = stored.is_unfinished()};
    TableRemarks remarks = table_remarks_of(database, stored.id);
    data.ignored_columns = std::move(remarks.ignored_columns);
    data.table_warnings = std::move(remarks.warnings);
    for (const StoredEvent& event : notable_events(database, stored.id)) {
        data.remarks.push_back({event.at, event.entry.who, event.entry.message});
    }
    for (const StoredRun& run : runs_of(database, stored.id)) {
        if (run.was_skipped()) data.vetoed.push_back(run.plan.stress);
    }
    data.waves = chief_wave_rows(waves_json(database, stored));
    return data;
}

}  // namespace twistbench
