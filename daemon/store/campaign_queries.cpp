#include <fmt/format.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/store/levels.hpp"
#include "daemon/store/programs.hpp"
#include "daemon/store/queries.hpp"

namespace twistbench {
namespace {

template <class State>
State state_in(const Rows& row) {
    const std::string name = row.text("state");
    const auto state = named<State>(name);
    if (!state) throw StoreError{"a stored campaign or run has the unknown state " + in_quotes(name)};
    return *state;
}

StoredCampaign campaign_in(const Rows& row) {
    return {.id = row.int64("id"),
            .name = row.text("name"),
            .state = state_in<CampaignState>(row),
            .program_version = row.text("program_version"),
            .submitted_at = row.text("submitted_at"),
            .ended_at = row.text("ended_at"),
            .simulated = row.boolean("simulated"),
            .polarity = named<Polarity>(row.text("polarity")).value_or(Polarity::bipolar)};
}

std::vector<StoredCampaign> campaigns_in(Rows rows) {
    std::vector<StoredCampaign> campaigns;
    while (rows.next()) campaigns.push_back(campaign_in(rows));
    return campaigns;
}

StoredRun run_in(const Rows& row, LevelReader& levels, ProgramReader& programs) {
    const std::int64_t id = row.int64("id");
    return {.id = id,
            .plan = {.number = row.integer("number"),
                     .stress = levels.of_run(id, LevelSource::planned),
                     .by_channel = levels.of_channels(id),
                     .role = row.text("role"),
                     .program = programs.program_in(row)},
            .fixed = levels.of_run(id, LevelSource::fixed),
            .bench = row.text("bench"),
            .state = state_in<RunState>(row),
            .end_reason = named<RunEnd>(row.text("end_reason"))};
}

std::string hint_for_unknown_campaign(Database& database, const std::string& name) {
    std::vector<std::string> names;
    for (const StoredCampaign& campaign : all_campaigns(database)) names.push_back(campaign.name);
    if (names.empty()) return "It has none at all: check --db.";
    return fmt::format("Did you mean {}? `twistbench list` shows them.", in_quotes(nearest(name, names)));
}

}  // namespace

std::vector<StoredCampaign> all_campaigns(Database& database) {
    return campaigns_in(database.query(R"sql(
        SELECT id, name, state, program_version, submitted_at, ended_at, simulated, polarity
        FROM campaigns LEFT JOIN waves ON campaign_id = id
        ORDER BY id)sql"));
}

std::vector<StoredCampaign> unfinished_campaigns(Database& database) {
    return campaigns_in(database.query(R"sql(
        SELECT id, name, state, program_version, submitted_at, ended_at, simulated, polarity
        FROM campaigns LEFT JOIN waves ON waves.campaign_id = id LEFT JOIN queue_places q ON q.campaign_id = id
        WHERE state IN ('queued', 'running')
        ORDER BY place NULLS LAST, id)sql"));
}

StoredCampaign campaign_with_id(Database& database, CampaignId id) {
    constexpr const char* sql = R"sql(
        SELECT id, name, state, program_version, submitted_at, ended_at, simulated, polarity
        FROM campaigns LEFT JOIN waves ON campaign_id = id
        WHERE id = ?)sql";
    Rows row = database.query(sql, id);
    if (!row.next()) throw StoreError{fmt::format("campaign {} is missing from the database", id)};
    return campaign_in(row);
}

std::optional<CampaignId> find_campaign(Database& database, const std::string& name) {
    return database.integer("SELECT id FROM campaigns WHERE name = ?", name);
}

StoredCampaign campaign_named(Database& database, const std::string& name) {
    const ReadTransaction one_state{database};
    if (const auto id = find_campaign(database, name)) return campaign_with_id(database, *id);
    throw BadInput{fmt::format("The database has no campaign named {}. {}", in_quotes(name),
                               hint_for_unknown_campaign(database, name))};
}

StoredCampaign chosen_campaign(Database& database, const std::string& name) {
    const ReadTransaction one_state{database};
    if (!name.empty()) return campaign_named(database, name);

    const std::vector<StoredCampaign> queue = unfinished_campaigns(database);
    if (!queue.empty()) return queue.front();

    const auto latest = database.integer("SELECT max(id) FROM campaigns");
    if (!latest) throw BadInput{"There is no campaign yet. Submit one first."};
    return campaign_with_id(database, *latest);
}

StoredCampaign last_aborted_campaign(Database& database) {
    const auto id =
        database.integer("SELECT id FROM campaigns WHERE state = 'aborted' ORDER BY ended_at DESC, id DESC");
    if (!id) throw BadInput{"No campaign is aborted. To put back a skipped run, give --run."};
    return campaign_with_id(database, *id);
}

CampaignProgress progress_of(Database& database, CampaignId id) {
    constexpr const char* sql = R"sql(
        SELECT count(*) AS runs,
               count(*) FILTER (WHERE state IN ('ended', 'imported')) AS finished_runs,
               (SELECT sum(coalesce(count, 1))
                FROM runs r JOIN specimens s ON s.run_id = r.id JOIN breakdowns ON breakdowns.specimen_id = s.id
                LEFT JOIN specimen_counts USING (specimen_id)
                WHERE r.campaign_id = ?1) AS lifespans
        FROM runs WHERE campaign_id = ?1)sql";
    Rows row = database.query(sql, id);
    row.next();
    return {.runs = row.integer("runs"),
            .finished_runs = row.integer("finished_runs"),
            .lifespans = row.integer("lifespans")};
}

Campaign campaign_file(Database& database, const StoredCampaign& stored) {
    Rows row = database.query("SELECT file_name, file_text FROM campaigns WHERE id = ?", stored.id);
    row.next();
    std::string text = row.text("file_text");

    // A table may be imported with no campaign file, and may state the polarity itself.
    Campaign campaign{.name = stored.name};
    if (!text.empty()) campaign = parse_campaign({.name = row.text("file_name"), .text = std::move(text)});
    campaign.procedure.polarity = stored.polarity;
    return campaign;
}

Factors factors_of(Database& database, CampaignId id) {
    Rows rows = database.query("SELECT min(id) AS id FROM factors WHERE campaign_id = ? GROUP BY name", id);
    LevelReader levels{database};
    Factors factors;
    while (rows.next()) factors.push_back(levels.factor_with_id(rows.int64("id")));
    std::sort(factors.begin(), factors.end());
    return factors;
}

TableRemarks table_remarks_of(Database& database, CampaignId id) {
    Rows rows = database.query(
        "SELECT kind, text FROM table_remarks WHERE campaign_id = ? GROUP BY kind, text ORDER BY min(id)", id);
    TableRemarks remarks;
    while (rows.next()) {
        const bool is_column = rows.text("kind") == "ignored-column";
        (is_column ? remarks.ignored_columns : remarks.warnings).push_back(rows.text("text"));
    }
    return remarks;
}

std::optional<std::string> operators_of(Database& database, CampaignId id) {
    return database.text(
        "SELECT group_concat(operator, ', ') FROM (SELECT DISTINCT operator FROM runs WHERE campaign_id = ?)", id);
}

std::vector<StoredRun> runs_of(Database& database, CampaignId id) {
    constexpr const char* sql = R"sql(
        SELECT id, number, role, bench, state, end_reason, program_id
        FROM runs LEFT JOIN run_places p ON p.run_id = id LEFT JOIN run_programs g ON g.run_id = id
        WHERE campaign_id = ? AND state <> 'imported'
        ORDER BY state = 'planned', state = 'open', coalesce(place, id))sql";
    const ReadTransaction one_state{database};
    Rows rows = database.query(sql, id);
    LevelReader levels{database};
    ProgramReader programs{database};
    std::vector<StoredRun> runs;
    while (rows.next()) runs.push_back(run_in(rows, levels, programs));
    return runs;
}

QueuedCampaign queued_campaign(Database& database, const StoredCampaign& stored) {
    QueuedCampaign campaign{
        .id = stored.id, .name = stored.name, .procedure = campaign_file(database, stored).procedure};
    for (const StoredRun& run : runs_of(database, stored.id)) {
        if (run.has_ended()) {
            ++campaign.finished_runs;
            continue;
        }
        // An open run goes on at the values that it was loaded with, whatever the bench file says by now.
        campaign.pending.push_back(run.plan);
        campaign.pending.back().stress = run.plan.stress.completed_by(run.fixed);
    }
    return campaign;
}

bool has_open_run(Database& database) {
    return database.has_row("SELECT 1 FROM runs WHERE state = 'open'");
}

}  // namespace twistbench
