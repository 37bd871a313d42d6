#include "daemon/store/importer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/store/corrections.hpp"
#include "daemon/store/levels.hpp"
#include "daemon/store/programs.hpp"
#include "daemon/store/recorder.hpp"
#include "daemon/store/row_matching.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// "in µs", "as a category".
std::string how_measured(Factor factor) {
    if (factor.is_category()) return "as a category";
    if (factor.unit().symbol.empty()) return "as a plain number";
    return "in " + printable(factor.unit().symbol);
}

/// Each factor that any row or its program has a level of.
Factors factors_with_levels(const LifespanTable& table) {
    Factors factors;
    const auto take_in = [&](const Condition& levels) {
        for (const auto& [factor, level] : levels) {
            if (!has_factor(factors, factor)) factors.push_back(factor);
        }
    };
    for (const SpecimenResult& row : table) {
        take_in(row.stress);
        if (row.history) take_in(row.history->program.segments.front().from);
    }
    return factors;
}

std::span<const AppliedPoint> corners_in_row(const SpecimenResult& row) {
    if (!row.history) return {};
    return row.history->applied;
}

/// A table from before a correction says nothing against it, so its rows are read as corrected.
void apply_corrections(const std::vector<CorrectedRow>& corrections, LifespanTable& table) {
    for (const CorrectedRow& corrected : corrections) {
        const SpecimenResult& original = corrected.original;
        for (SpecimenResult& row : table) {
            const bool is_in_same_place =
                row.run == original.run && row.channel == original.channel && row.ended_at == original.ended_at;
            if (!is_in_same_place) continue;
            const bool has_same_names = row.bench == original.bench && row.label == original.label;
            if (!is_stamped(row) && !has_same_names) continue;

            SpecimenResult as_stored = original;
            as_stored.count = row.count;
            if (KnownRow{.offered = &row, .stored = &as_stored}.has_other_lifespan()) continue;
            row.label = corrected.current.label;
            row.life = corrected.current.life;
            if (row.at_end.voltage) row.at_end = corrected.current.at_end;
            if (corrected.is_false_breakdown) row.mode.clear();
            break;
        }
    }
}

/// One import, inside its transaction.
struct Importer {
    Database& database;
    const std::string& file;
    const std::string& who;
    WallTime at;
    CampaignId campaign = 0;
    ImportResult result;

    [[nodiscard]] CampaignId find_or_make_campaign(const Campaign& given, bool simulated) const {
        const auto id = find_campaign(database, given.name);
        if (!id) return insert_campaign(database, given, simulated, CampaignState::imported, at);

        const StoredCampaign stored = campaign_with_id(database, *id);
        if (stored.is_unfinished()) {
            reject({file}, fmt::format("campaign {} is still being run here. Import under another --name, or when it "
                                       "has ended.",
                                       in_quotes(given.name)));
        }
        if (stored.simulated != simulated) {
            reject({file}, fmt::format("real and simulated lifespans must not mix in campaign {}. Import them under "
                                       "another --name.",
                                       in_quotes(given.name)));
        }
        if (given.procedure.polarity != stored.polarity) {
            reject({file},
                   fmt::format("campaign {} has a {} wave, and these lifespans read as {}. Import them under "
                               "another --name, or state their polarity in a column or in --campaign.",
                               in_quotes(given.name), name_of(stored.polarity), name_of(given.procedure.polarity)));
        }
        return *id;
    }

    void require_commensurable(const LifespanTable& offered, const LifespanTable& stored) const {
        const Factors stored_factors = factors_with_levels(stored);
        for (const Factor factor : factors_with_levels(offered)) {
            const auto namesake = std::ranges::find(stored_factors, factor);
            if (namesake == stored_factors.end() || are_commensurable(factor, *namesake)) continue;
            reject({file}, fmt::format("it gives {} {}, and the campaign has that {}. Nothing was imported. Correct "
                                       "the column's heading, or give a new --name.",
                                       factor.name(), how_measured(factor), how_measured(*namesake)));
        }
    }

    [[noreturn]] void reject_contradiction(int run, std::string_view what) const {
        reject({file}, fmt::format("run {} is stored with {}, and nothing was imported. For a corrected or re-sorted "
                                   "file give a new --name; for another bench's data, --bench-name.",
                                   run, what));
    }

    /// A sheet that was corrected or re-sorted must not come in a second time.
    void require_same_stress(const GroupedRuns& offered, const GroupedRuns& stored) const {
        for (const auto& [key, stored_benches] : stored) {
            if (offered.contains(key)) continue;
            const int number = key.first;
            const auto end = offered.end();
            for (auto run = offered.lower_bound({number, {}}); run != end && run->first.first == number; ++run) {
                if (has_unstamped_run_of(run->second, stored_benches)) reject_contradiction(number, "another stress");
            }
        }
    }

    /// That of a stored row. Empty for a run that was measured here, which an import never changes.
    [[nodiscard]] std::optional<std::int64_t> find_imported_run(const SpecimenResult& stored) const {
        constexpr const char* sql = R"sql(
            SELECT r.id AS id FROM runs r
            LEFT JOIN run_programs ON run_id = r.id LEFT JOIN programs p ON p.id = program_id
            WHERE r.campaign_id = ? AND number = ? AND bench = ? AND state = 'imported' AND coalesce(name, '') = ?)sql";
        const std::string program = stored.history ? stored.history->program.name : "";
        LevelReader levels{database};
        Rows runs = database.query(sql, campaign, stored.run, stored.bench, program);
        while (runs.next()) {
            if (levels.of_run(runs.int64("id")) == run_levels_of(stored)) return runs.int64("id");
        }
        return std::nullopt;
    }

    [[nodiscard]] std::int64_t make_run(const SpecimenResult& row, const std::string& bench) const {
        constexpr const char* sql = R"sql(
            INSERT INTO runs (campaign_id, number, bench, simulated, role, state)
            VALUES (?, ?, ?, ?, 'imported', 'imported'))sql";
        const std::int64_t run = database.run(sql, campaign, row.run, bench, row.simulated);
        LevelWriter{database, campaign}.add_to_run(run, LevelSource::imported, run_levels_of(row));
        if (row.history) insert_run_program(database, campaign, run, row.history->program);
        return run;
    }

    /// The row that has the most corners. Throws BadInput unless all have the history that `known` has begun.
    [[nodiscard]] const SpecimenResult& with_longest_history(const RunRows& rows, const SpecimenResult& known) const {
        const SpecimenResult* longest = &known;
        for (const SpecimenResult* row : rows) {
            if (!have_same_history(*row, *longest)) reject_contradiction(row->run, "another program or applied stress");
            if (corners_in_row(*row).size() >= corners_in_row(*longest).size()) longest = row;
        }
        return *longest;
    }

    /// The unpowered time and the flags only grow, so an earlier export takes nothing back.
    void update_run_quality(std::int64_t run, const RunRows& rows) const {
        database.run("UPDATE runs SET unpowered_s = ?1 WHERE id = ?2 AND ?1 > coalesce(unpowered_s, -1)",
                     rows.front()->unpowered_s, run);
        for (const SpecimenResult* row : rows) {
            for (const std::string_view flag : split(row->flags, " ")) {
                if (!flag.empty()) insert_run_flag(database, run, flag);
            }
        }
    }

    void insert_row(std::int64_t run, const SpecimenResult& row) {
        constexpr const char* sql = R"sql(
            INSERT INTO breakdowns (specimen_id, outcome, lifespan_s, low_s, high_s, ended_at)
            VALUES (?, ?, ?, ?, ?, ?))sql";
        const std::int64_t specimen = insert_specimen(database, run, row.channel, row.label);
        const Lifespan& life = row.life;
        // A false breakdown is stored as one that is known only to have come after its low end, and as called false.
        const Outcome outcome = row.is_false_breakdown ? Outcome::failed : life.outcome;
        database.run(sql, specimen, name_of(outcome), life.value_s, life.low_s, life.high_s, row.ended_at);
        if (row.is_false_breakdown) insert_verdict(database, specimen, Breakdown::was_false, {who, "as imported"}, at);
        insert_stress_at_end(database, specimen, row.at_end);
        LevelWriter{database, campaign}.add_to_specimen(specimen, own_levels_of(row));
        if (row.count != 1) {
            database.run("INSERT INTO specimen_counts (specimen_id, count) VALUES (?, ?)", specimen, row.count);
        }
        if (!row.mode.empty()) insert_failure_mode(database, specimen, row.mode, who, at);
        if (!row.excluded.empty()) insert_exclusion(database, specimen, row.excluded, who, at);
        result.added += static_cast<std::size_t>(row.count);
    }

    /// What somebody has decided here, either way, stands.
    void annotate_if_undecided(std::int64_t run, const KnownRow& row) {
        constexpr const char* not_decided_on = R"sql(
            SELECT id FROM corrected_specimens s
            WHERE run_id = ? AND channel IS ? AND label = ? AND lifespan_s = ?
              AND (SELECT voltage_v FROM corrected_stress_at_end WHERE specimen_id = s.id) IS ?
              AND NOT EXISTS (SELECT 1 FROM exclusions WHERE specimen_id = s.id))sql";
        constexpr const char* not_classified = R"sql(
            SELECT id FROM corrected_specimens s
            WHERE run_id = ? AND channel IS ? AND label = ? AND lifespan_s = ?
              AND (SELECT voltage_v FROM corrected_stress_at_end WHERE specimen_id = s.id) IS ?
              AND NOT EXISTS (SELECT 1 FROM failure_modes WHERE specimen_id = s.id))sql";
        const SpecimenResult& stored = *row.stored;
        std::optional<double> voltage_v;
        if (stored.at_end.voltage) voltage_v = stored.at_end.voltage->value_v;
        const auto find = [&](const char* sql, const std::string& offered, const std::string& kept) {
            if (offered.empty() || !kept.empty()) return std::optional<std::int64_t>{};
            return database.integer(sql, run, stored.channel, stored.label, stored.life.value_s, voltage_v);
        };

        if (const auto specimen = find(not_decided_on, row.offered->excluded, stored.excluded)) {
            insert_exclusion(database, *specimen, row.offered->excluded, who, at);
            result.excluded += static_cast<std::size_t>(stored.count);
        }
        if (const auto specimen = find(not_classified, row.offered->mode, stored.mode)) {
            insert_failure_mode(database, *specimen, row.offered->mode, who, at);
            result.classified += static_cast<std::size_t>(stored.count);
        }
    }

    /// A later export of a run may have more rows than an earlier one. Any other difference is a contradiction.
    void merge_into_run(const RunRows& offered, const RunRows& stored) {
        const int number = offered.front()->run;
        const RowMatching matching = match_rows(offered, stored);
        const auto run = find_imported_run(*stored.front());

        const bool may_grow = run && matching.known.size() == stored.size();
        if (!matching.fresh.empty() && !may_grow) reject_contradiction(number, "other lifespans");
        for (const KnownRow& row : matching.known) {
            if (row.has_other_lifespan()) reject_contradiction(number, "other lifespans");
            if (row.has_other_stress()) reject_contradiction(number, "another stress");
            result.known += static_cast<std::size_t>(row.stored->count);
        }
        const std::span<const AppliedPoint> corners = corners_in_row(with_longest_history(offered, *stored.front()));
        if (!run) return;

        append_corners(database, campaign, *run, corners.subspan(corners_in_row(*stored.front()).size()));
        for (const KnownRow& row : matching.known) annotate_if_undecided(*run, row);
        update_run_quality(*run, offered);
        for (const SpecimenResult* row : matching.fresh) insert_row(*run, *row);
    }

    void note_renamed(const std::string& bench) {
        std::vector<std::string>& names = result.renamed;
        if (std::find(names.begin(), names.end(), bench) == names.end()) names.push_back(bench);
    }

    /// `offered` are the runs of one number and stress.
    void import_runs(const NumberAndStress& key, const RunsByBench& offered, const GroupedRuns& stored) {
        const auto alike = stored.find(key);
        for (const auto& [bench, rows] : offered) {
            if (const auto* same = find_same_run(rows, stored)) {
                merge_into_run(rows, same->second);
                continue;
            }
            const std::string name = alike == stored.end() ? bench : free_bench_name(bench, alike->second, offered);
            if (name != bench) note_renamed(name);

            const std::int64_t run = make_run(*rows.front(), name);
            append_corners(database, campaign, run, corners_in_row(with_longest_history(rows, *rows.front())));
            update_run_quality(run, rows);
            for (const SpecimenResult* row : rows) insert_row(run, *row);
        }
    }

    void keep(const TableRemarks& remarks) const {
        constexpr const char* sql =
            "INSERT OR IGNORE INTO table_remarks (campaign_id, file_name, kind, text) VALUES (?, ?, ?, ?)";
        for (const std::string& text : remarks.ignored_columns) {
            database.run(sql, campaign, file, "ignored-column", text);
        }
        for (const std::string& text : remarks.warnings) database.run(sql, campaign, file, "warning", text);
    }

    void log_changes() const {
        if (result.added + result.excluded + result.classified == 0) return;
        std::string message = fmt::format("Imported {} and {} from {}.", counted(result.added, "lifespan"),
                                          counted(result.excluded, "later exclusion"), file);
        if (result.classified > 0) message += fmt::format(" It added {}.", counted(result.classified, "failure mode"));
        write_event(database, at,
                    {.level = Level::info,
                     .kind = EventKind::import,
                     .message = message,
                     .run = {.campaign = campaign},
                     .who = who});
    }
};

}  // namespace

ImportResult import_lifespans(Database& database, const Campaign& campaign, LifespanTable table,
                              const std::string& file, const std::string& who, WallTime at,
                              const TableRemarks& remarks) {
    const bool simulated = table.front().simulated;
    const auto is_other_kind = [&](const SpecimenResult& row) { return row.simulated != simulated; };
    if (std::any_of(table.begin(), table.end(), is_other_kind)) {
        reject({file}, "it holds both real and simulated lifespans, which must not mix. Split it.");
    }
    number_the_unnamed(table);
    const GroupedRuns offered = group_by_run(table);

    Transaction transaction{database};
    Importer importer{.database = database, .file = file, .who = who, .at = at};
    importer.campaign = importer.find_or_make_campaign(campaign, simulated);
    apply_corrections(corrected_rows(database, importer.campaign), table);
    const LifespanTable stored_table = lifespans_of(database, importer.campaign, Living::omitted);
    const GroupedRuns stored = group_by_run(stored_table);

    importer.require_commensurable(table, stored_table);
    importer.require_same_stress(offered, stored);
    for (const auto& [key, benches] : offered) importer.import_runs(key, benches, stored);
    if (importer.result.added > 0) importer.keep(remarks);
    importer.log_changes();
    transaction.commit();
    return importer.result;
}

}  // namespace twistbench
