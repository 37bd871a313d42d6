#include "daemon/store/queries.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/text.hpp"

namespace twistbench {
namespace {

std::vector<StoredCampaign> campaigns_where(Database& database, std::optional<CampaignId> id, bool only_unfinished) {
    std::vector<StoredCampaign> campaigns;
    Rows rows = database.query(
        "SELECT id, name, state, program_version, submitted_at, ended_at, simulated FROM campaigns"
        " WHERE id BETWEEN coalesce(?1, 0) AND coalesce(?1, 1 << 62) AND (NOT ?2 OR state IN ('queued', 'running')) "
        "ORDER BY id",
        id, only_unfinished);
    while (rows.next())
        campaigns.push_back({rows.integer(0), rows.text(1), rows.text(2), rows.text(3), rows.text(4), rows.text(5),
                             rows.small(6) != 0});
    return campaigns;
}

/// `row` holds what the run's specimens share, with the life of those that are still alive.
void visit_specimens(Database& database, std::int64_t run, SpecimenResult row, Living living,
                     const RowSource::Visitor& visit) {
    const Lifespan alive = row.life;
    Rows rows = database.query(
        "SELECT outcome, lifespan_s, low_s, high_s, channel, label, ended_at,"
        " (SELECT reason FROM exclusions WHERE specimen_id = s.id ORDER BY id DESC LIMIT 1)"
        " FROM specimens s LEFT JOIN breakdowns b ON b.specimen_id = s.id WHERE run_id = ? ORDER BY s.id",
        run);
    while (rows.next()) {
        const auto life = lifespan_at(rows, 0);
        if (!life && living == Living::omitted) continue;
        row.life = life.value_or(alive);
        row.channel = rows.is_null(4) ? std::nullopt : std::optional{rows.small(4)};
        row.label = rows.text(5);
        row.ended_at = rows.text(6);
        row.excluded = rows.text(7);
        visit(row);
    }
}

}  // namespace

std::vector<StoredCampaign> all_campaigns(Database& database) {
    return campaigns_where(database, std::nullopt, false);
}

std::vector<StoredCampaign> unfinished_campaigns(Database& database) {
    return campaigns_where(database, std::nullopt, true);
}

StoredCampaign campaign_with_id(Database& database, CampaignId id) {
    return campaigns_where(database, id, false).at(0);
}

std::optional<CampaignId> find_campaign(Database& database, const std::string& name) {
    return database.integer("SELECT id FROM campaigns WHERE name = ?", name);
}

StoredCampaign campaign_named(Database& database, const std::string& name) {
    if (const auto id = find_campaign(database, name)) return campaign_with_id(database, *id);
    std::vector<std::string> names;
    for (const StoredCampaign& campaign : all_campaigns(database)) names.push_back(campaign.name);
    throw BadInput{fmt::format("The database has no campaign named {}. {}", in_quotes(name),
                               names.empty() ? "It has none at all: check --db."
                                             : fmt::format("Did you mean {}? `twistbench list` shows them.",
                                                           in_quotes(nearest(name, names))))};
}

CampaignProgress progress_of(Database& database, CampaignId id) {
    Rows row = database.query(
        "SELECT count(*), count(*) FILTER (WHERE state IN ('ended', 'imported')),"
        " (SELECT count(*) FROM runs r JOIN specimens s ON s.run_id = r.id JOIN breakdowns ON specimen_id = s.id WHERE "
        "r.campaign_id = ?1)"
        " FROM runs WHERE campaign_id = ?1",
        id);
    row.next();
    return {row.small(0), row.small(1), row.small(2)};
}

Campaign campaign_file(Database& database, const StoredCampaign& stored) {
    Rows row = database.query("SELECT file_name, file_text FROM campaigns WHERE id = ?", stored.id);
    row.next();
    if (row.text(1).empty()) return {.name = stored.name};
    return parse_campaign({row.text(0), row.text(1)});
}

std::vector<StoredRun> runs_of(Database& database, CampaignId id) {
    std::vector<StoredRun> runs;
    for (Rows rows = database.query("SELECT id, number, voltage_v, frequency_hz, temperature_c, role, bench, state, "
                                    "end_reason FROM runs WHERE campaign_id = ? AND state <> 'imported' ORDER BY id",
                                    id);
         rows.next();) {
        runs.push_back({rows.integer(0),
                        {rows.small(1), {{rows.real(2)}, {rows.real(3)}, {rows.real(4)}}, rows.text(5)},
                        rows.text(6),
                        rows.text(7) == "open",
                        rows.text(7) == "ended",
                        rows.text(8) == name_of(RunEnd::skipped)});
    }
    return runs;
}

std::optional<Lifespan> lifespan_at(const Rows& rows, int column) {
    if (rows.is_null(column)) return std::nullopt;
    const auto outcome = named<Outcome>(rows.text(column));
    if (!outcome) throw StoreError{"a stored lifespan has the unknown outcome " + in_quotes(rows.text(column))};
    return Lifespan{*outcome, rows.real(column + 1), rows.real(column + 2), rows.maybe_real(column + 3)};
}

RowSource stored_rows(Database& database, CampaignId id, Living living, int first_run) {
    return RowSource{[&database, id, living, first_run](const RowSource::Visitor& visit) {
        Rows runs = database.query(
            "SELECT id, number, voltage_v, frequency_hz, temperature_c,"
            " (SELECT group_concat(flag, ' ') FROM run_flags WHERE run_id = id), bench, simulated, unpowered_s,"
            " (SELECT low_ns FROM checkpoints WHERE run_id = id)"
            " FROM runs WHERE campaign_id = ? AND number >= ? ORDER BY number, id",
            id, first_run);
        while (runs.next()) {
            const SpecimenResult shared{.run = runs.small(1),
                                        .stress = {{runs.maybe_real(2), runs.maybe_real(3), runs.maybe_real(4)}},
                                        .life = Lifespan::survived(to_seconds(Duration{runs.integer(9)})),
                                        .flags = runs.text(5),
                                        .bench = runs.text(6),
                                        .simulated = runs.small(7) != 0,
                                        .unpowered_s = runs.maybe_real(8)};
            visit_specimens(database, runs.integer(0), shared, living, visit);
        }
    }};
}

LifespanTable lifespans_of(Database& database, CampaignId id, Living living) {
    return stored_rows(database, id, living).table();
}

LifespanTable last_lifespans(Database& database, CampaignId id, int count) {
    const auto first_run = database.integer(
        "SELECT min(number) FROM (SELECT number FROM runs r JOIN specimens s ON s.run_id = r.id"
        " JOIN breakdowns ON specimen_id = s.id WHERE campaign_id = ? ORDER BY number DESC LIMIT ?)",
        id, count);
    if (!first_run) return {};
    std::deque<SpecimenResult> last;
    stored_rows(database, id, Living::omitted, static_cast<int>(*first_run)).each([&](const SpecimenResult& row) {
        last.push_back(row);
        if (std::ssize(last) > count) last.pop_front();
    });
    return {last.begin(), last.end()};
}

std::int64_t data_revision(Database& database) {
    return database.integer("SELECT (SELECT count(*) FROM breakdowns) + (SELECT count(*) FROM exclusions)").value();
}

std::vector<StoredEvent> events_of(Database& database, const EventFilter& filter) {
#define SELECT_EVENTS                                                                                                  \
    "SELECT e.id, at, name, level, kind, message, campaign_id, run, channel, who FROM events e LEFT JOIN campaigns c " \
    "ON c.id = campaign_id"                                                                                            \
    " WHERE (?1 IS NULL OR campaign_id = ?1) AND e.id > ?2 ORDER BY e.id"
    Rows rows = database.query(filter.after ? SELECT_EVENTS " LIMIT ?3" : SELECT_EVENTS " DESC LIMIT ?3",
                               filter.campaign, filter.after.value_or(0), filter.limit);
#undef SELECT_EVENTS
    std::vector<StoredEvent> events;
    while (rows.next()) {
        events.push_back({rows.integer(0),
                          rows.text(1),
                          rows.text(2),
                          {named<Level>(rows.text(3)).value_or(Level::info),
                           named<EventKind>(rows.text(4)).value_or(EventKind::note),
                           rows.text(5),
                           {rows.integer(6), rows.small(7)},
                           {rows.small(8)},
                           rows.text(9)}});
    }
    if (!filter.after) std::reverse(events.begin(), events.end());
    return events;
}

std::vector<StoredTrace> latest_history(Database& database, int limit) {
    std::vector<StoredTrace> history;
    for (Rows rows = database.query(
             "SELECT at_ms, temperature_c, setpoint_c, voltage_v FROM history ORDER BY id DESC LIMIT ?", limit);
         rows.next();) {
        history.push_back({rows.integer(0), rows.maybe_real(1), rows.maybe_real(2), rows.maybe_real(3)});
    }
    std::reverse(history.begin(), history.end());
    return history;
}

}  // namespace twistbench
