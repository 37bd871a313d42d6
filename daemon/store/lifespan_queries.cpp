#include <cstdint>
#include <deque>
#include <iterator>
#include <memory>
#include <optional>
#include <string>

#include "config/text.hpp"
#include "daemon/store/levels.hpp"
#include "daemon/store/programs.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/tables/implied_stress.hpp"

namespace twistbench {
namespace {

/// What `visit_specimens` needs of a run.
constexpr const char* select_runs = R"sql(
    SELECT id, number, bench, simulated, unpowered_s,
           (SELECT group_concat(flag, ' ') FROM run_flags WHERE run_id = id) AS flags,
           (SELECT low_ns FROM checkpoints WHERE run_id = id) AS exposure_ns,
           EXISTS (SELECT 1 FROM specimens s JOIN specimen_levels ON specimen_id = s.id WHERE run_id = runs.id)
               AS has_own_levels,
           (SELECT program_id FROM run_programs WHERE run_id = id) AS program_id,
           iif(EXISTS (SELECT 1 FROM stress_at_end),
               EXISTS (SELECT 1 FROM specimens s JOIN stress_at_end ON specimen_id = s.id WHERE run_id = runs.id),
               0) AS has_stress_at_end
    FROM runs
)sql";

/// What the specimens of a run share. The life is that of those which are still alive.
SpecimenResult shared_by_run(const Rows& run, LevelReader& levels, ProgramReader& programs) {
    const Exposure exposure{run.int64("exposure_ns")};
    return {.run = run.integer("number"),
            .stress = levels.of_run(run.int64("id")),
            .life = Lifespan::survived(to_seconds(exposure)),
            .flags = run.text("flags"),
            .bench = run.text("bench"),
            .simulated = run.boolean("simulated"),
            .unpowered_s = run.maybe_real("unpowered_s"),
            .history = programs.history_in(run)};
}

void visit_specimens(Database& database, const Rows& run, LevelReader& levels, ProgramReader& programs, Living living,
                     const RowSource::Visitor& visit) {
    constexpr const char* sql = R"sql(
        SELECT s.id AS id, outcome, lifespan_s, low_s, high_s, channel, label, ended_at, is_false_breakdown,
               (SELECT reason FROM exclusions WHERE specimen_id = s.id ORDER BY id DESC LIMIT 1) AS excluded,
               (SELECT mode FROM failure_modes WHERE specimen_id = s.id ORDER BY id DESC LIMIT 1) AS mode,
               (SELECT count FROM specimen_counts WHERE specimen_id = s.id) AS count
        FROM corrected_specimens s
        WHERE run_id = ?
        ORDER BY s.id)sql";
    SpecimenResult result = shared_by_run(run, levels, programs);
    const Condition run_levels = result.stress;
    const bool has_own_levels = run.boolean("has_own_levels");
    const bool has_stress_at_end = run.boolean("has_stress_at_end");
    const Lifespan alive = result.life;

    Rows specimens = database.query(sql, run.int64("id"));
    while (specimens.next()) {
        const std::optional<Lifespan> life = lifespan_in(specimens);
        if (!life && living == Living::omitted) continue;
        if (has_own_levels) result.stress = levels.of_specimen(specimens.int64("id")).completed_by(run_levels);
        result.life = life.value_or(alive);
        result.count = specimens.maybe_integer("count").value_or(1);
        result.is_false_breakdown = specimens.boolean("is_false_breakdown");
        result.mode = result.is_false_breakdown ? "" : specimens.text("mode");
        result.channel = specimens.maybe_integer("channel");
        result.label = specimens.text("label");
        result.ended_at = specimens.text("ended_at");
        result.excluded = specimens.text("excluded");
        if (!life && result.history) {
            result.at_end = implied_stress_at_end(*result.history, alive);
        } else if (has_stress_at_end || result.history) {
            result.at_end = corrected_stress_at_end(database, specimens.int64("id"));
        }
        visit(result);
    }
}

}  // namespace

std::optional<Lifespan> lifespan_in(const Rows& row) {
    if (row.is_null("outcome")) return std::nullopt;
    const std::string name = row.text("outcome");
    const auto outcome = named<Outcome>(name);
    if (!outcome) throw StoreError{"a stored lifespan has the unknown outcome " + in_quotes(name)};
    return Lifespan{.outcome = *outcome,
                    .value_s = row.real("lifespan_s"),
                    .low_s = row.real("low_s"),
                    .high_s = row.maybe_real("high_s")};
}

RowSource stored_rows(Database& database, CampaignId id, Living living, int first_run) {
    static const std::string sql =
        select_runs + std::string{"WHERE campaign_id = ? AND number >= ? ORDER BY number, id"};
    const auto one_state = std::make_shared<const ReadTransaction>(database);
    return RowSource{[&database, one_state, id, living, first_run](const RowSource::Visitor& visit) {
        Rows runs = database.query(sql.c_str(), id, first_run);
        LevelReader levels{database};
        ProgramReader programs{database};
        while (runs.next()) visit_specimens(database, runs, levels, programs, living, visit);
    }};
}

LifespanTable lifespans_of(Database& database, CampaignId id, Living living) {
    return stored_rows(database, id, living).table();
}

LifespanTable last_lifespans(Database& database, CampaignId id, int count) {
    // Runs are stored in the order of running. Their numbers are in the design's order, which may be another.
    constexpr const char* first_run_needed = R"sql(
        SELECT min(run_id) FROM (
            SELECT run_id FROM runs r JOIN specimens s ON s.run_id = r.id JOIN breakdowns ON specimen_id = s.id
            WHERE campaign_id = ?
            ORDER BY r.id DESC LIMIT ?))sql";
    static const std::string runs_from = select_runs + std::string{"WHERE campaign_id = ? AND id >= ? ORDER BY id"};
    const ReadTransaction one_state{database};
    const auto first_run = database.integer(first_run_needed, id, count);
    if (!first_run) return {};

    std::deque<SpecimenResult> last;
    const RowSource::Visitor keep_last = [&](const SpecimenResult& row) {
        last.push_back(row);
        if (std::ssize(last) > count) last.pop_front();
    };
    Rows runs = database.query(runs_from.c_str(), id, *first_run);
    LevelReader levels{database};
    ProgramReader programs{database};
    while (runs.next()) visit_specimens(database, runs, levels, programs, Living::omitted, keep_last);
    return {last.begin(), last.end()};
}

}  // namespace twistbench
