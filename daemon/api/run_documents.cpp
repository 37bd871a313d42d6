#include "daemon/api/run_documents.hpp"

#include <cmath>
#include <string>

#include "config/changed_lines.hpp"
#include "daemon/api/factor_json.hpp"
#include "daemon/api/program_json.hpp"
#include "daemon/store/run_records.hpp"
#include "model/program_wording.hpp"

namespace twistbench {
namespace {

Json text_or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

Json planned_run_json(const PlannedRun& run) {
    return {{"number", run.number},
            {"role", run.role},
            {"stress", show_run_stress(run.stress, run.program.get())},
            {"program", program_json(run.program.get())}};
}

Json run_record_json(const RunRecord& record) {
    const StoredRun& run = record.run;
    Json json = planned_run_json(run.plan);
    json.update({{"state", name_of(run.state)},
                 {"end_reason", run.end_reason ? Json(name_of(*run.end_reason)) : Json()},
                 {"loaded_at", text_or_null(record.loaded_at)},
                 {"ended_at", text_or_null(record.ended_at)},
                 {"operator", text_or_null(record.loaded_by)},
                 {"specimens", record.specimens},
                 {"failures", record.failures},
                 {"exposure_s", to_seconds(record.exposure)},
                 {"flags", record.flags},
                 {"bench_files", record.bench_files}});
    if (run.plan.program && !record.loaded_at.empty()) {
        // A run that ends on a boundary has not entered the next step.
        json["program"] =
            program_position_json(run.plan.program.get(), std::nextafter(to_seconds(record.exposure), 0.0));
    }
    const Condition levels = run.plan.stress.completed_by(run.fixed);
    json.update(released_levels_json(levels));
    add_levels(json, levels);
    return json;
}

}  // namespace

Json runs_json(Database& database, const StoredCampaign& campaign) {
    return {{"campaign", campaign.name},
            {"state", name_of(campaign.state)},
            {"runs", list_of(run_records(database, campaign.id), run_record_json)}};
}

Json bench_files_json(Database& database, const StoredCampaign& campaign, int run) {
    const std::vector<StoredBenchFile> stored = bench_files_of(database, campaign, run);
    Json files = Json::array();
    const StoredBenchFile* previous = &stored.front();
    for (const StoredBenchFile& used : stored) {
        files.push_back({{"file", used.file.name},
                         {"text", used.file.text},
                         {"at", used.at},
                         {"changes", changed_lines(previous->file.text, used.file.text)}});
        previous = &used;
    }
    return {{"campaign", campaign.name}, {"run", run}, {"files", files}};
}

Json campaign_file_json(Database& database, const StoredCampaign& campaign) {
    const SourceFile source = campaign_file(database, campaign).source;
    return {{"campaign", campaign.name}, {"file", source.name}, {"text", source.text}};
}

Json amendment_json(const Amendment& amendment, Applied applied) {
    const Revision& revision = amendment.revision;
    const bool is_applied = applied == Applied::yes;
    return {{"campaign", revision.campaign.name},
            {"applied", is_applied},
            {"message", is_applied ? revision.entry.message : "Nothing was changed."},
            {"changes", amendment.changes},
            {"added", list_of(amendment.added, planned_run_json)},
            {"withdrawn", list_of(amendment.withdrawn, planned_run_json)},
            {"notes", amendment.notes},
            {"token", amendment.token}};
}

Json corrected_json(const Corrected& corrected) {
    return {{"message", corrected.entry.message}, {"warnings", corrected.warnings}};
}

}  // namespace twistbench
