#include "daemon/store/revision_writer.hpp"

#include <cstdint>
#include <map>

#include "daemon/store/levels.hpp"
#include "daemon/store/programs.hpp"
#include "daemon/store/queries.hpp"

namespace twistbench {
namespace {

/// The file that it replaces is kept, with the run that was open under it.
void replace_campaign_file(Database& database, const CampaignRevised& revised, WallTime at) {
    constexpr const char* keep_old = R"sql(
        INSERT INTO replaced_files (campaign_id, file_name, file_text, open_run_id, who, at)
        SELECT id, file_name, file_text, (SELECT id FROM runs WHERE campaign_id = ?1 AND state = 'open'), ?3, ?4
        FROM campaigns WHERE id = ?1 AND file_text <> ?2)sql";
    database.run(keep_old, revised.campaign, revised.file->text, revised.who, iso_time(at));
    database.run("UPDATE campaigns SET file_name = ?, file_text = ? WHERE id = ?", revised.file->name,
                 revised.file->text, revised.campaign);
}

void plan_pending_runs(Database& database, const CampaignRevised& revised, WallTime at) {
    std::map<int, StoredRun> stored;
    for (const StoredRun& run : runs_of(database, revised.campaign)) stored.emplace(run.plan.number, run);

    for (const PlannedRun& run : revised.pending) {
        const auto known = stored.extract(run.number);
        if (!known) {
            insert_planned_run(database, revised.campaign, run);
        } else if (known.mapped().has_ended()) {
            database.run(R"sql(
                UPDATE runs SET state = 'planned', ended_at = NULL, end_reason = NULL
                WHERE id = ? AND loaded_at IS NULL)sql",
                         known.mapped().id);
        }
    }

    for (const auto& [number, left_out] : stored) {
        database.run("UPDATE runs SET state = 'ended', ended_at = ?, end_reason = ? WHERE id = ? AND state = 'planned'",
                     iso_time(at), name_of(RunEnd::withdrawn), left_out.id);
    }
}

/// A run with no place stands at its id. These places lie between the highest id and the next.
void place_pending_runs(Database& database, const CampaignRevised& revised) {
    constexpr const char* sql = R"sql(
        INSERT OR REPLACE INTO run_places (run_id, place)
        SELECT id, (SELECT max(id) FROM runs) + ? FROM runs
        WHERE campaign_id = ? AND number = ? AND state <> 'imported')sql";
    const double step = 1 / static_cast<double>(revised.pending.size() + 1);
    double offset = 0;
    for (const PlannedRun& run : revised.pending) {
        offset += step;
        database.run(sql, offset, revised.campaign, run.number);
    }
}

}  // namespace

void insert_planned_run(Database& database, CampaignId campaign, const PlannedRun& run) {
    constexpr const char* sql = R"sql(
        INSERT INTO runs (campaign_id, number, role, state, simulated)
        SELECT id, ?, ?, 'planned', simulated FROM campaigns WHERE id = ?)sql";
    const std::int64_t id = database.run(sql, run.number, run.role, campaign);
    const LevelWriter levels{database, campaign};
    levels.add_to_run(id, LevelSource::planned, run.stress);
    levels.add_to_channels(id, run.by_channel);
    if (run.program) insert_run_program(database, campaign, id, *run.program);
}

void write_revision(Database& database, const CampaignRevised& revised, WallTime at) {
    if (revised.file) replace_campaign_file(database, revised, at);
    if (!revised.is_queued) return;

    plan_pending_runs(database, revised, at);
    place_pending_runs(database, revised);
    database.run(R"sql(
        UPDATE campaigns
        SET ended_at = NULL,
            state = iif(EXISTS (SELECT 1 FROM runs WHERE campaign_id = ?1 AND loaded_at IS NOT NULL), 'running', 'queued')
        WHERE id = ?1)sql",
                 revised.campaign);
}

void write_queue_order(Database& database, const QueueOrdered& ordered) {
    int place = 0;
    for (const CampaignId campaign : ordered.campaigns) {
        database.run("INSERT OR REPLACE INTO queue_places (campaign_id, place) VALUES (?, ?)", campaign, ++place);
    }
}

}  // namespace twistbench
