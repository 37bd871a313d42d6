#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "daemon/store/levels.hpp"
#include "daemon/store/programs.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/recorder.hpp"

// Reading back, after a restart, what the controller had recorded.
namespace twistbench {
namespace {

std::optional<Duration> maybe_duration(const Rows& row, std::string_view column) {
    if (row.is_null(column)) return std::nullopt;
    return Duration{row.int64(column)};
}

std::vector<double> parse_counters(const std::string& text) {
    std::vector<double> counters;
    for (const std::string_view word : split(text, " ")) {
        if (const auto value = parse_number(word)) counters.push_back(*value);
    }
    return counters;
}

Checkpoint checkpoint_in(const Rows& row, RunKey run, Condition measured) {
    return {.run = run,
            .at = Instant{Duration{row.int64("at_ns")}},
            .low = Exposure{row.int64("low_ns")},
            .high = maybe_duration(row, "high_ns"),
            .unpowered = from_seconds(row.real("unpowered_s")),
            .live = row.boolean("live"),
            .risen = row.boolean("risen"),
            .outlives = maybe_duration(row, "outlives_ns"),
            .ending = named<RunEnd>(row.text("ending")),
            .rearms = row.integer("rearms"),
            .counters = parse_counters(row.text("counters")),
            .measured = std::move(measured)};
}

std::vector<Specimen> read_specimens(Database& database, std::int64_t run_id) {
    constexpr const char* sql = R"sql(
        SELECT id, channel, label, outcome, lifespan_s, low_s, high_s
        FROM corrected_specimens
        WHERE run_id = ?
        ORDER BY channel)sql";
    Rows rows = database.query(sql, run_id);
    std::vector<Specimen> specimens;
    LevelReader levels{database};
    while (rows.next()) {
        specimens.resize(ChannelId{rows.integer("channel")}.index(), {.is_vacant = true});
        specimens.push_back({.label = rows.text("label"),
                             .life = lifespan_in(rows),
                             .levels = levels.of_specimen(rows.int64("id")),
                             .at_end = corrected_stress_at_end(database, rows.int64("id"))});
    }
    return specimens;
}

std::vector<RunFlag> read_run_flags(Database& database, std::int64_t run_id) {
    Rows rows = database.query("SELECT flag FROM run_flags WHERE run_id = ?", run_id);
    std::vector<RunFlag> flags;
    while (rows.next()) {
        if (const auto flag = named<RunFlag>(rows.text("flag"))) flags.push_back(*flag);
    }
    return flags;
}

RunTerms read_run_terms(Database& database, RunKey key, std::int64_t run_id) {
    Rows row = database.query(
        "SELECT max_exposure_ns, resumes, may_resume, still_since_ns FROM run_terms WHERE run_id = ?", run_id);
    if (!row.next()) return {.run = key};

    std::optional<Instant> still_since;
    if (const auto time = maybe_duration(row, "still_since_ns")) still_since = Instant{*time};
    return {.run = key,
            .max_exposure = maybe_duration(row, "max_exposure_ns"),
            .resumes = row.integer("resumes"),
            .may_resume = row.boolean("may_resume"),
            .stands_still_since = still_since};
}

std::optional<Procedure> read_procedure_at_load(Database& database, std::int64_t run_id) {
    Rows row =
        database.query("SELECT file_name, file_text FROM replaced_files WHERE open_run_id = ? ORDER BY id", run_id);
    if (!row.next()) return std::nullopt;
    return parse_campaign({.name = row.text("file_name"), .text = row.text("file_text")}).procedure;
}

std::optional<std::string> read_last_bench_text(Database& database, std::int64_t run_id) {
    return database.text(R"sql(
        SELECT file_text FROM run_benches r JOIN bench_files f ON f.id = bench_file_id
        WHERE run_id = ? ORDER BY r.id DESC LIMIT 1)sql",
                         run_id);
}

ChannelsOutOfService read_channels_out_of_service(Database& database) {
    Rows rows = database.query(R"sql(
        SELECT channel, reason FROM channel_marks
        WHERE reason IS NOT NULL AND id IN (SELECT max(id) FROM channel_marks GROUP BY channel))sql");
    ChannelsOutOfService channels;
    while (rows.next()) channels[{rows.integer("channel")}] = rows.text("reason");
    return channels;
}

InterruptedRun read_open_run(Database& database, CampaignId campaign, const StoredRun& run, const Origin& origin) {
    constexpr const char* sql = R"sql(
        SELECT clock, at_ns, low_ns, high_ns, unpowered_s, live, risen, outlives_ns, ending, rearms, counters
        FROM checkpoints JOIN runs ON id = run_id
        WHERE id = ?)sql";
    Rows row = database.query(sql, run.id);
    if (!row.next()) throw StoreError{"the open run has no checkpoint"};
    const RunKey key{.campaign = campaign, .number = run.plan.number};
    return {.checkpoint = checkpoint_in(row, key, LevelReader{database}.of_run(run.id, LevelSource::measured)),
            .specimens = read_specimens(database, run.id),
            .flags = read_run_flags(database, run.id),
            .same_boot = !origin.clock.empty() && row.text("clock") == origin.clock,
            .terms = read_run_terms(database, key, run.id),
            .procedure = read_procedure_at_load(database, run.id),
            .bench_text = read_last_bench_text(database, run.id),
            .last_applied = ProgramReader{database}.last_corner_of(run.id)};
}

Faults read_latched_faults(Database& database) {
    Rows rows = database.query("SELECT kind, cause, remedy FROM latched_faults ORDER BY id");
    Faults faults;
    while (rows.next()) {
        faults.push_back({.kind = named<FaultKind>(rows.text("kind")).value_or(FaultKind::alarm),
                          .cause = rows.text("cause"),
                          .remedy = rows.text("remedy")});
    }
    return faults;
}

/// The event log is the record of the voltage monitor: its latest word on that stands.
bool read_voltage_unverified(Database& database) {
    Rows row = database.query("SELECT kind FROM events WHERE kind IN (?, ?) ORDER BY id DESC LIMIT 1",
                              name_of(EventKind::unverified), name_of(EventKind::verified));
    return row.next() && row.text("kind") == name_of(EventKind::unverified);
}

}  // namespace

Recovered recover(Database& database, const Origin& origin) {
    const ReadTransaction one_state{database};
    Recovered recovered;
    for (const StoredCampaign& stored : unfinished_campaigns(database)) {
        recovered.queue.push_back(queued_campaign(database, stored));
        for (const StoredRun& run : runs_of(database, stored.id)) {
            if (run.state == RunState::open) recovered.run = read_open_run(database, stored.id, run, origin);
        }
    }
    recovered.out_of_service = read_channels_out_of_service(database);
    recovered.faults = read_latched_faults(database);
    recovered.voltage_unverified = read_voltage_unverified(database);
    return recovered;
}

}  // namespace twistbench
