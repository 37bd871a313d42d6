#include "daemon/store/importer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <tuple>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/store/recorder.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// By this share of its value, a lifespan may have been rounded in a spreadsheet.
constexpr double rounding_tolerance = 1e-3;

using RunRows = std::vector<const SpecimenResult*>;
/// The runs of one number and stress, by the name of their bench.
using RunsByBench = std::map<std::string, RunRows>;
using NumberAndStress = std::pair<int, Condition>;
using GroupedRuns = std::map<NumberAndStress, RunsByBench>;

/// A row that a bench has stamped with its channel and time can be known again, also under another bench's name and
/// after a spreadsheet has rounded it.
bool is_stamped(const SpecimenResult& row) {
    return row.channel && !row.ended_at.empty();
}

/// What a row is known again by: its stamp, or else all that it says about its specimen.
struct RowIdentity {
    std::optional<int> channel;
    std::string_view ended_at;
    std::string_view label;
    Lifespan life;

    [[nodiscard]] auto fields() const {
        return std::tie(channel, ended_at, label, life.outcome, life.value_s, life.low_s, life.high_s);
    }
    bool operator<(const RowIdentity& other) const { return fields() < other.fields(); }
};

RowIdentity identity_of(const SpecimenResult& row) {
    if (is_stamped(row)) return {.channel = row.channel, .ended_at = row.ended_at};
    return {.channel = row.channel, .ended_at = row.ended_at, .label = row.label, .life = row.life};
}

/// Each specimen needs a channel or a label, or it could not be excluded by itself.
void number_the_unnamed(LifespanTable& table) {
    std::map<std::tuple<int, Condition, std::string_view>, int> rows_in_run;
    for (SpecimenResult& row : table) {
        const int place = ++rows_in_run[{row.run, row.stress, row.bench}];
        if (!row.channel && row.label.empty()) row.label = std::to_string(place);
    }
}

GroupedRuns group_by_run(const LifespanTable& table) {
    GroupedRuns runs;
    for (const SpecimenResult& row : table) runs[{row.run, row.stress}][row.bench].push_back(&row);
    return runs;
}

struct KnownRow {
    const SpecimenResult* offered;
    const SpecimenResult* stored;
};

struct RowMatching {
    std::vector<KnownRow> known;
    /// The offered rows that are not stored.
    RunRows fresh;
};

RowMatching match_rows(const RunRows& offered, const RunRows& stored) {
    std::multimap<RowIdentity, const SpecimenResult*> unmatched;
    for (const SpecimenResult* row : stored) unmatched.emplace(identity_of(*row), row);

    RowMatching matching;
    for (const SpecimenResult* row : offered) {
        const auto match = unmatched.extract(identity_of(*row));
        if (match) {
            matching.known.push_back({.offered = row, .stored = match.mapped()});
        } else {
            matching.fresh.push_back(row);
        }
    }
    return matching;
}

/// The stored run that the offered rows belong to. A stamped one is known by its rows, any other by its bench.
RunsByBench::const_iterator find_same_run(const RunRows& offered, const std::string& bench, const RunsByBench& stored) {
    if (!is_stamped(*offered.front())) return stored.find(bench);
    const auto shares_a_row = [&](const auto& run) { return !match_rows(offered, run.second).known.empty(); };
    return std::find_if(stored.begin(), stored.end(), shares_a_row);
}

/// `bench`, or where that has another run of this number and stress, "bench (2)" or the next that is free.
std::string free_bench_name(const std::string& bench, const RunsByBench& stored, const RunsByBench& offered) {
    if (!stored.contains(bench)) return bench;
    for (int copy = 2;; ++copy) {
        std::string name = fmt::format("{} ({})", bench, copy);
        if (!stored.contains(name) && !offered.contains(name)) return name;
    }
}

bool lifespans_differ(const Lifespan& offered, const Lifespan& stored) {
    if (offered.outcome != stored.outcome) return true;
    return std::abs(offered.value_s - stored.value_s) > rounding_tolerance * stored.value_s;
}

/// Whether one of the offered runs has no stamps, and comes from one of these benches.
bool has_unstamped_run_of(const RunsByBench& offered, const RunsByBench& benches) {
    return std::any_of(offered.begin(), offered.end(), [&](const auto& run) {
        const auto& [bench, rows] = run;
        return !is_stamped(*rows.front()) && benches.contains(bench);
    });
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
        return *id;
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

    /// Empty also for a run that was measured here, which an import never changes.
    [[nodiscard]] std::optional<std::int64_t> find_imported_run(const SpecimenResult& row,
                                                                const std::string& bench) const {
        constexpr const char* sql = R"sql(
            SELECT id FROM runs
            WHERE campaign_id = ? AND number = ? AND bench = ? AND state = 'imported'
              AND voltage_v IS ? AND frequency_hz IS ? AND temperature_c IS ?)sql";
        return database.integer(sql, campaign, row.run, bench, row.stress[Factor::voltage],
                                row.stress[Factor::frequency], row.stress[Factor::temperature]);
    }

    [[nodiscard]] std::int64_t find_or_make_run(const SpecimenResult& row, const std::string& bench) const {
        if (const auto run = find_imported_run(row, bench)) return *run;
        constexpr const char* sql = R"sql(
            INSERT INTO runs (campaign_id, number, voltage_v, frequency_hz, temperature_c, bench, simulated, role, state)
            VALUES (?, ?, ?, ?, ?, ?, ?, 'imported', 'imported'))sql";
        return database.run(sql, campaign, row.run, row.stress[Factor::voltage], row.stress[Factor::frequency],
                            row.stress[Factor::temperature], bench, row.simulated);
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

    void insert_rows(const RunRows& rows, const std::string& bench) {
        constexpr const char* sql = R"sql(
            INSERT INTO breakdowns (specimen_id, outcome, lifespan_s, low_s, high_s, ended_at)
            VALUES (?, ?, ?, ?, ?, ?))sql";
        const std::int64_t run = find_or_make_run(*rows.front(), bench);
        update_run_quality(run, rows);
        for (const SpecimenResult* row : rows) {
            const std::int64_t specimen = insert_specimen(database, run, row->channel, row->label);
            const Lifespan& life = row->life;
            database.run(sql, specimen, name_of(life.outcome), life.value_s, life.low_s, life.high_s, row->ended_at);
            if (!row->excluded.empty()) insert_exclusion(database, specimen, row->excluded, who, at);
        }
        result.added += rows.size();
    }

    /// What somebody has decided here, either way, stands.
    void exclude_if_undecided(std::int64_t run, const SpecimenResult& stored, const std::string& reason) {
        constexpr const char* sql = R"sql(
            SELECT id FROM specimens s JOIN breakdowns ON specimen_id = id
            WHERE run_id = ? AND channel IS ? AND label = ? AND lifespan_s = ?
              AND NOT EXISTS (SELECT 1 FROM exclusions WHERE specimen_id = s.id))sql";
        const auto specimen = database.integer(sql, run, stored.channel, stored.label, stored.life.value_s);
        if (!specimen) return;
        insert_exclusion(database, *specimen, reason, who, at);
        ++result.excluded;
    }

    /// A later export of a run may have more rows than an earlier one. Any other difference is a contradiction.
    void merge_into_run(const RunRows& offered, const RunRows& stored, const std::string& bench) {
        const int number = offered.front()->run;
        const RowMatching matching = match_rows(offered, stored);
        const auto run = find_imported_run(*offered.front(), bench);

        const bool may_grow = run && matching.known.size() == stored.size();
        if (!matching.fresh.empty() && !may_grow) reject_contradiction(number, "other lifespans");
        for (const KnownRow& row : matching.known) {
            if (lifespans_differ(row.offered->life, row.stored->life)) reject_contradiction(number, "other lifespans");
        }
        result.known += matching.known.size();
        if (!run) return;

        for (const KnownRow& row : matching.known) {
            if (!row.offered->excluded.empty()) exclude_if_undecided(*run, *row.stored, row.offered->excluded);
        }
        update_run_quality(*run, offered);
        if (!matching.fresh.empty()) insert_rows(matching.fresh, bench);
    }

    void note_renamed(const std::string& bench) {
        std::vector<std::string>& names = result.renamed;
        if (std::find(names.begin(), names.end(), bench) == names.end()) names.push_back(bench);
    }

    /// Both are the runs of one number and stress.
    void import_runs(const RunsByBench& offered, const RunsByBench& stored) {
        for (const auto& [bench, rows] : offered) {
            if (const auto same = find_same_run(rows, bench, stored); same != stored.end()) {
                merge_into_run(rows, same->second, same->first);
                continue;
            }
            const std::string name = free_bench_name(bench, stored, offered);
            if (name != bench) note_renamed(name);
            insert_rows(rows, name);
        }
    }

    void log_changes() const {
        if (result.added + result.excluded == 0) return;
        const std::string message = fmt::format("Imported {} and {} from {}.", counted(result.added, "lifespan"),
                                                counted(result.excluded, "later exclusion"), file);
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
                              const std::string& file, const std::string& who, WallTime at) {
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
    const LifespanTable stored_table = lifespans_of(database, importer.campaign, Living::omitted);
    GroupedRuns stored = group_by_run(stored_table);

    importer.require_same_stress(offered, stored);
    for (const auto& [key, benches] : offered) importer.import_runs(benches, stored[key]);
    importer.log_changes();
    transaction.commit();
    return importer.result;
}

}  // namespace twistbench
