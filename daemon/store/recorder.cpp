#include "daemon/store/recorder.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "daemon/store/queries.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::optional<std::int64_t> nanoseconds(std::optional<Duration> duration) {
    return duration ? std::optional{duration->count()} : std::nullopt;
}

void insert_run(Database& database, CampaignId campaign, const PlannedRun& run) {
    database.run(
        "INSERT INTO runs (campaign_id, number, role, voltage_v, frequency_hz, temperature_c, state, simulated) "
        "SELECT id, ?, ?, ?, ?, ?, 'planned', simulated FROM campaigns WHERE id = ?",
        run.number, run.role, run.stress.voltage.value, run.stress.frequency.value, run.stress.temperature.value,
        campaign);
}

/// A commit that was reported as failed may have landed, so a repeat changes no run or lifespan.
/// It only doubles that commit's log entries and history.
struct RecordWriter {
    Database& database;
    const Origin& origin;
    WallTime at;

    [[nodiscard]] std::optional<std::int64_t> find_run(RunKey key) const {
        return database.integer("SELECT id FROM runs WHERE campaign_id = ? AND number = ? AND state <> 'imported'",
                                key.campaign, key.number);
    }

    [[nodiscard]] std::int64_t run_id(RunKey key) const {
        const auto id = find_run(key);
        if (!id) throw StoreError{fmt::format("run {} is missing from the database", key.number)};
        return *id;
    }

    void operator()(const RunPlanned& planned) const {
        if (!find_run({planned.campaign, planned.run.number})) insert_run(database, planned.campaign, planned.run);
    }

    void operator()(const RunLoaded& loaded) const {
        const std::int64_t run = run_id(loaded.run);
        if (database.integer("SELECT 1 FROM specimens WHERE run_id = ?", run)) return;
        database.run("UPDATE runs SET state = 'open', bench = ?, operator = ?, loaded_at = ? WHERE id = ?",
                     origin.bench, loaded.who, iso_time(at), run);
        database.run("UPDATE campaigns SET state = 'running' WHERE id = ?", loaded.run.campaign);
        for (std::size_t i = 0; i < loaded.labels.size(); ++i) {
            database.run("INSERT INTO specimens (run_id, channel, label) VALUES (?, ?, ?)", run,
                         ChannelId::at(i).number, loaded.labels[i]);
        }
    }

    void operator()(const Checkpoint& point) const {
        const std::int64_t run = run_id(point.run);
        database.run("INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", run, origin.clock,
                     point.at.time_since_epoch().count(), point.low.count(), nanoseconds(point.high), point.live,
                     point.risen, nanoseconds(point.outlives),
                     point.ending ? std::optional{name_of(*point.ending)} : std::nullopt, point.rearms,
                     fmt::to_string(fmt::join(point.counters, " ")));
        database.run("UPDATE runs SET unpowered_s = ?1 WHERE id = ?2 AND unpowered_s IS NOT ?1",
                     std::round(to_seconds(point.unpowered) * 1e3) / 1e3, run);
    }

    void operator()(const SpecimenEnded& ended) const {
        const Lifespan& life = ended.life;
        database.run(
            "INSERT OR IGNORE INTO breakdowns SELECT id, ?, ?, ?, ?, ? FROM specimens WHERE run_id = ? AND channel = ?",
            name_of(life.outcome), life.value_s, life.low_s, life.high_s, iso_time(at), run_id(ended.run),
            ended.channel.number);
    }

    void operator()(const RunFlagged& flagged) const {
        database.run("INSERT OR IGNORE INTO run_flags VALUES (?, ?)", run_id(flagged.run), name_of(flagged.flag));
    }

    void operator()(const RunClosed& closed) const {
        database.run("UPDATE runs SET state = 'ended', ended_at = ?, end_reason = ? WHERE id = ?", iso_time(at),
                     name_of(closed.reason), run_id(closed.run));
    }

    void operator()(const CampaignClosed& closed) const {
        database.run("UPDATE campaigns SET state = ?, ended_at = ? WHERE id = ?",
                     closed.aborted ? "aborted" : "finished", iso_time(at), closed.campaign);
    }

    void operator()(const FaultsLatched& latched) const {
        database.run("DELETE FROM latched_faults");
        for (const Fault& fault : latched.faults) {
            database.run("INSERT INTO latched_faults (kind, cause, remedy) VALUES (?, ?, ?)", name_of(fault.kind),
                         fault.cause, fault.remedy);
        }
    }

    void operator()(const LogEntry& entry) const { write_event(database, at, entry); }

    void operator()(const Trace& trace) const {
        database.run(
            "INSERT INTO history (at_ms, temperature_c, setpoint_c, voltage_v) VALUES (?, round(?, 2), ?, round(?, 1))",
            unix_milliseconds(at), value_of(trace.temperature), trace.setpoint.value, value_of(trace.voltage));
    }
};

}  // namespace

void write_event(Database& database, WallTime at, const LogEntry& entry) {
    database.run(
        "INSERT INTO events (at, level, kind, campaign_id, run, channel, who, message) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        iso_time(at), name_of(entry.level), name_of(entry.kind), unless_zero(entry.run.campaign), unless_zero(entry.run.number),
        unless_zero(entry.channel.number), entry.who, entry.message);
}

void write_batches(Database& database, std::span<const Batch> batches, const Origin& origin) {
    Transaction transaction{database};
    // Only a run's last checkpoint is kept, and a simulation brings them by the thousand.
    std::map<RunKey, const Checkpoint*> checkpoints;
    for (const Batch& batch : batches) {
        for (const Record& record : batch.records) {
            const auto* point = std::get_if<Checkpoint>(&record);
            point != nullptr ? void(checkpoints[point->run] = point)
                             : std::visit(RecordWriter{database, origin, batch.at}, record);
        }
    }
    for (const auto& [run, point] : checkpoints) RecordWriter{database, origin}(*point);
    transaction.commit();
}

CampaignId insert_campaign(Database& database, const Campaign& campaign, bool simulated, const char* state,
                           WallTime at) {
    return database.run(
        "INSERT INTO campaigns (name, file_name, file_text, program_version, simulated, state, submitted_at)"
        " VALUES (?, ?, ?, ?, ?, ?, ?)",
        campaign.name, campaign.source.name, campaign.source.text, program_version(), simulated, state, iso_time(at));
}

void insert_exclusion(Database& database, std::int64_t specimen, const std::optional<std::string>& reason,
                      const std::string& who, WallTime at) {
    database.run("INSERT INTO exclusions (specimen_id, reason, who, at) VALUES (?, ?, ?, ?)", specimen, reason, who,
                 iso_time(at));
}

QueuedCampaign enqueue(Database& database, const Campaign& campaign, bool simulated, const std::string& who,
                       WallTime at) {
    Transaction transaction{database};
    if (find_campaign(database, campaign.name)) {
        reject({campaign.source.name},
               fmt::format("the database already has a campaign named {}. Change the name under [campaign].",
                           in_quotes(campaign.name)));
    }
    const CampaignId id = insert_campaign(database, campaign, simulated, "queued", at);
    for (const PlannedRun& run : campaign.runs) insert_run(database, id, run);
    write_event(database, at,
                {Level::info,
                 EventKind::submit,
                 fmt::format("Campaign {} is queued with {}{}.", campaign.name, counted(campaign.runs.size(), "run"),
                             simulated ? ", simulated" : ""),
                 {id},
                 {},
                 who});
    transaction.commit();
    return {id, campaign.name, campaign.procedure, {campaign.runs.begin(), campaign.runs.end()}};
}

}  // namespace twistbench
