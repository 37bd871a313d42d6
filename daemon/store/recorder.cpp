#include "daemon/store/recorder.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <map>
#include <string_view>
#include <variant>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/store/history.hpp"
#include "daemon/store/levels.hpp"
#include "daemon/store/programs.hpp"
#include "daemon/store/revision_writer.hpp"
#include "daemon/store/wave_measurements.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::optional<std::int64_t> maybe_nanoseconds(std::optional<Duration> duration) {
    if (!duration) return std::nullopt;
    return duration->count();
}

std::optional<std::string_view> maybe_name(std::optional<RunEnd> reason) {
    if (!reason) return std::nullopt;
    return name_of(*reason);
}

double seconds_to_the_millisecond(Duration duration) {
    constexpr double milliseconds_per_second = 1e3;
    return std::round(to_seconds(duration) * milliseconds_per_second) / milliseconds_per_second;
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
        const bool is_repeat = find_run({.campaign = planned.campaign, .number = planned.run.number}).has_value();
        if (is_repeat) return;
        insert_planned_run(database, planned.campaign, planned.run);
    }

    void operator()(const RunLoaded& loaded) const {
        const std::int64_t run = run_id(loaded.run);
        const bool is_repeat = database.has_row("SELECT 1 FROM specimens WHERE run_id = ?", run);
        if (is_repeat) return;

        database.run("UPDATE runs SET state = 'open', bench = ?, operator = ?, loaded_at = ? WHERE id = ?",
                     origin.bench, loaded.who, iso_time(at), run);
        database.run("UPDATE campaigns SET state = 'running' WHERE id = ?", loaded.run.campaign);

        const LevelWriter levels{database, loaded.run.campaign};
        levels.add_to_run(run, LevelSource::fixed, loaded.fixed);
        for (std::size_t i = 0; i < loaded.labels.size(); ++i) {
            const std::int64_t specimen =
                insert_specimen(database, run, loaded.channels.at(i).number, loaded.labels[i]);
            if (i < loaded.levels.size()) levels.add_to_specimen(specimen, loaded.levels[i]);
        }
    }

    void operator()(const Checkpoint& point) const {
        constexpr const char* sql = R"sql(
            INSERT OR REPLACE INTO checkpoints
                (run_id, clock, at_ns, low_ns, high_ns, live, risen, outlives_ns, ending, rearms, counters)
            VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?))sql";
        const std::int64_t run = run_id(point.run);
        const std::string counters = fmt::to_string(fmt::join(point.counters, " "));
        database.run(sql, run, origin.clock, point.at.time_since_epoch().count(), point.low.count(),
                     maybe_nanoseconds(point.high), point.live, point.risen, maybe_nanoseconds(point.outlives),
                     maybe_name(point.ending), point.rearms, counters);

        // An unchanged value is not written, which spares the disk a page.
        database.run("UPDATE runs SET unpowered_s = ?1 WHERE id = ?2 AND unpowered_s IS NOT ?1",
                     seconds_to_the_millisecond(point.unpowered), run);
        LevelWriter{database, point.run.campaign}.add_to_run(run, LevelSource::measured, point.measured);
    }

    void operator()(const SpecimenEnded& ended) const {
        constexpr const char* sql = R"sql(
            INSERT OR IGNORE INTO breakdowns (specimen_id, outcome, lifespan_s, low_s, high_s, ended_at)
            SELECT id, ?, ?, ?, ?, ? FROM specimens WHERE run_id = ? AND channel = ?)sql";
        const Lifespan& life = ended.life;
        database.run(sql, name_of(life.outcome), life.value_s, life.low_s, life.high_s, iso_time(at), run_id(ended.run),
                     ended.channel.number);

        if (ended.at_end == StressAtEnd{}) return;
        const auto specimen = database.integer("SELECT id FROM specimens WHERE run_id = ? AND channel = ?",
                                               run_id(ended.run), ended.channel.number);
        if (specimen) insert_stress_at_end(database, *specimen, ended.at_end);
    }

    void operator()(const StressApplied& applied) const {
        append_corner_once(database, applied.run.campaign, run_id(applied.run), applied.point);
    }

    void operator()(const WaveMeasured& measured) const {
        insert_wave(database, run_id(measured.run), {.at = iso_time(at), .measured = measured});
    }

    void operator()(const RunFlagged& flagged) const {
        insert_run_flag(database, run_id(flagged.run), name_of(flagged.flag));
    }

    void operator()(const RunClosed& closed) const {
        database.run("UPDATE runs SET state = 'ended', ended_at = ?, end_reason = ? WHERE id = ?", iso_time(at),
                     name_of(closed.reason), run_id(closed.run));
    }

    void operator()(const CampaignClosed& closed) const {
        const CampaignState state = closed.aborted ? CampaignState::aborted : CampaignState::finished;
        database.run("UPDATE campaigns SET state = ?, ended_at = ? WHERE id = ?", name_of(state), iso_time(at),
                     closed.campaign);
    }

    void operator()(const FaultsLatched& latched) const {
        database.run("DELETE FROM latched_faults");
        for (const Fault& fault : latched.faults) {
            database.run("INSERT INTO latched_faults (kind, cause, remedy) VALUES (?, ?, ?)", name_of(fault.kind),
                         fault.cause, fault.remedy);
        }
    }

    void operator()(const RunTerms& terms) const {
        constexpr const char* sql = R"sql(
            INSERT OR REPLACE INTO run_terms (run_id, max_exposure_ns, resumes, may_resume, still_since_ns)
            VALUES (?, ?, ?, ?, ?))sql";
        std::optional<Duration> still_since;
        if (terms.stands_still_since) still_since = terms.stands_still_since->time_since_epoch();
        database.run(sql, run_id(terms.run), maybe_nanoseconds(terms.max_exposure), terms.resumes, terms.may_resume,
                     maybe_nanoseconds(still_since));
    }

    void operator()(const BenchUsed& used) const {
        std::optional<std::int64_t> file =
            database.integer("SELECT id FROM bench_files WHERE file_name = ? AND file_text = ?", used.file, used.text);
        if (!file) {
            file = database.run("INSERT INTO bench_files (file_name, file_text) VALUES (?, ?)", used.file, used.text);
        }
        database.run("INSERT INTO run_benches (run_id, bench_file_id, at) VALUES (?, ?, ?)", run_id(used.run), *file,
                     iso_time(at));
    }

    void operator()(const ChannelMarked& marked) const {
        database.run("INSERT INTO channel_marks (channel, reason, who, at) VALUES (?, ?, ?, ?)", marked.channel.number,
                     marked.reason, marked.who, iso_time(at));
    }

    void operator()(const CampaignRevised& revised) const { write_revision(database, revised, at); }

    void operator()(const QueueOrdered& ordered) const { write_queue_order(database, ordered); }

    void operator()(const LogEntry& entry) const { write_event(database, at, entry); }

    void operator()(const Trace& trace) const { write_trace(database, at, trace); }
};

}  // namespace

void write_event(Database& database, WallTime at, const LogEntry& entry) {
    constexpr const char* sql = R"sql(
        INSERT INTO events (at, level, kind, campaign_id, run, channel, who, message)
        VALUES (?, ?, ?, ?, ?, ?, ?, ?))sql";
    database.run(sql, iso_time(at), name_of(entry.level), name_of(entry.kind), unless_zero(entry.run.campaign),
                 unless_zero(entry.run.number), unless_zero(entry.channel.number), entry.who, entry.message);
}

void write_batches(Database& database, std::span<const Batch> batches, const Origin& origin) {
    Transaction transaction{database};

    // Only a run's last checkpoint is kept, and a simulation brings them by the thousand.
    std::map<RunKey, const Checkpoint*> last_checkpoints;
    for (const Batch& batch : batches) {
        const RecordWriter write{.database = database, .origin = origin, .at = batch.at};
        for (const Record& record : batch.records) {
            if (const auto* point = std::get_if<Checkpoint>(&record)) {
                last_checkpoints[point->run] = point;
            } else {
                std::visit(write, record);
            }
        }
    }

    const RecordWriter write{.database = database, .origin = origin};
    for (const auto& [run, point] : last_checkpoints) write(*point);
    transaction.commit();
}

CampaignId insert_campaign(Database& database, const Campaign& campaign, bool simulated, CampaignState state,
                           WallTime at) {
    constexpr const char* sql = R"sql(
        INSERT INTO campaigns (name, file_name, file_text, program_version, simulated, state, submitted_at)
        VALUES (?, ?, ?, ?, ?, ?, ?))sql";
    const CampaignId id = database.run(sql, campaign.name, campaign.source.name, campaign.source.text,
                                       program_version(), simulated, name_of(state), iso_time(at));
    database.run("INSERT INTO waves (campaign_id, polarity) VALUES (?, ?)", id, name_of(campaign.procedure.polarity));
    for (const Factor factor : campaign.factors()) store_factor(database, id, factor);
    return id;
}

std::int64_t insert_specimen(Database& database, std::int64_t run, std::optional<int> channel,
                             const std::string& label) {
    return database.run("INSERT INTO specimens (run_id, channel, label) VALUES (?, ?, ?)", run, channel, label);
}

void insert_run_flag(Database& database, std::int64_t run, std::string_view flag) {
    database.run("INSERT OR IGNORE INTO run_flags (run_id, flag) VALUES (?, ?)", run, flag);
}

void insert_exclusion(Database& database, std::int64_t specimen, const std::optional<std::string>& reason,
                      const std::string& who, WallTime at) {
    database.run("INSERT INTO exclusions (specimen_id, reason, who, at) VALUES (?, ?, ?, ?)", specimen, reason, who,
                 iso_time(at));
}

void insert_failure_mode(Database& database, std::int64_t specimen, const std::optional<std::string>& mode,
                         const std::string& who, WallTime at) {
    database.run("INSERT INTO failure_modes (specimen_id, mode, who, at) VALUES (?, ?, ?, ?)", specimen, mode, who,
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

    const CampaignId id = insert_campaign(database, campaign, simulated, CampaignState::queued, at);
    for (const PlannedRun& run : campaign.runs) insert_planned_run(database, id, run);
    const std::string message = fmt::format("Campaign {} is queued with {}{}.", campaign.name,
                                            counted(campaign.runs.size(), "run"), simulated ? ", simulated" : "");
    write_event(
        database, at,
        {.level = Level::info, .kind = EventKind::submit, .message = message, .run = {.campaign = id}, .who = who});
    transaction.commit();

    return {.id = id,
            .name = campaign.name,
            .procedure = campaign.procedure,
            .pending = {campaign.runs.begin(), campaign.runs.end()}};
}

}  // namespace twistbench
