#include "daemon/store/importer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "config/text.hpp"
#include "daemon/store/recorder.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

using RunRows = std::vector<const SpecimenResult*>;
/// By number and stress, and then by bench.
using Runs = std::map<std::pair<int, Condition>, std::map<std::string, RunRows>>;

/// A row that a bench has stamped with its channel and time can be known again, also under another bench's name and
/// after a spreadsheet has rounded it.
bool is_stamped(const SpecimenResult& row) {
    return row.channel && !row.ended_at.empty();
}

auto fingerprint(const SpecimenResult& row) {
    const Lifespan life = is_stamped(row) ? Lifespan{} : row.life;
    return std::tuple{row.channel,
                      std::string_view{row.ended_at},
                      is_stamped(row) ? "" : std::string_view{row.label},
                      life.outcome,
                      life.value_s,
                      life.low_s,
                      life.high_s};
}

/// Each specimen needs a channel or a label, or it could not be excluded by itself.
void number_the_unnamed(LifespanTable& table) {
    std::map<std::tuple<int, Condition, std::string_view>, int> counts;
    for (SpecimenResult& row : table) {
        const int place = ++counts[{row.run, row.stress, row.bench}];
        if (!row.channel && row.label.empty()) row.label = std::to_string(place);
    }
}

Runs by_run(const LifespanTable& table) {
    Runs runs;
    for (const SpecimenResult& row : table) runs[{row.run, row.stress}][row.bench].push_back(&row);
    return runs;
}

struct Matching {
    /// Each offered row with its stored twin, and those that have none.
    std::vector<std::pair<const SpecimenResult*, const SpecimenResult*>> known;
    RunRows fresh;
};

Matching match(const RunRows& offered, const RunRows& stored) {
    std::multimap<decltype(fingerprint(*offered[0])), const SpecimenResult*> unmatched;
    for (const SpecimenResult* row : stored) unmatched.emplace(fingerprint(*row), row);
    Matching found;
    for (const SpecimenResult* row : offered) {
        const auto twin = unmatched.extract(fingerprint(*row));
        twin ? void(found.known.emplace_back(row, twin.mapped())) : found.fresh.push_back(row);
    }
    return found;
}

struct Importer {
    Database& database;
    const std::string& file;
    const std::string& who;
    WallTime at;
    CampaignId campaign = 0;
    ImportResult result;

    void choose_campaign(const Campaign& given, bool simulated) {
        if (const auto id = find_campaign(database, given.name)) {
            campaign = *id;
            const StoredCampaign stored = campaign_with_id(database, campaign);
            if (stored.is_unfinished())
                reject({file},
                       fmt::format(
                           "campaign {} is still being run here. Import under another --name, or when it has ended.",
                           in_quotes(given.name)));
            if (stored.simulated == simulated) return;
            reject({file},
                   fmt::format(
                       "real and simulated lifespans must not mix in campaign {}. Import them under another --name.",
                       in_quotes(given.name)));
        }
        campaign = insert_campaign(database, given, simulated, "imported", at);
    }

    [[nodiscard]] std::optional<std::int64_t> imported_run(const SpecimenResult& row, const std::string& bench) const {
        return database.integer(
            "SELECT id FROM runs WHERE campaign_id = ? AND number = ? AND bench = ? AND state = 'imported' AND "
            "voltage_v IS ? AND frequency_hz IS ? AND temperature_c IS ?",
            campaign, row.run, bench, row.stress[Factor::voltage], row.stress[Factor::frequency],
            row.stress[Factor::temperature]);
    }

    void describe_run(std::int64_t run, const RunRows& rows) {
        database.run("UPDATE runs SET unpowered_s = ?1 WHERE id = ?2 AND ?1 > coalesce(unpowered_s, -1)",
                     rows.front()->unpowered_s, run);
        for (const SpecimenResult* row : rows) {
            for (const std::string_view flag : split(row->flags, " ")) {
                if (!flag.empty()) database.run("INSERT OR IGNORE INTO run_flags VALUES (?, ?)", run, flag);
            }
        }
    }

    /// What somebody has decided here, either way, stands.
    void exclude_known(std::int64_t run, const SpecimenResult& twin, const std::string& reason) {
        const auto specimen = database.integer(
            "SELECT id FROM specimens s JOIN breakdowns ON specimen_id = id WHERE run_id = ? AND channel IS ? AND "
            "label = ? AND lifespan_s = ? AND NOT EXISTS (SELECT 1 FROM exclusions WHERE specimen_id = s.id)",
            run, twin.channel, twin.label, twin.life.value_s);
        if (!specimen) return;
        insert_exclusion(database, *specimen, reason, who, at);
        ++result.excluded;
    }

    [[noreturn]] void contradict(int run, std::string_view what) const {
        reject({file}, fmt::format("run {} is stored with {}, and nothing was imported. For a corrected or re-sorted "
                                   "file give a new --name; for another bench's data, --bench-name.",
                                   run, what));
    }

    /// A sheet that was corrected or re-sorted must not come in a second time.
    void require_same_stress(const Runs& offered, const Runs& stored) const {
        for (const auto& [key, benches] : stored) {
            if (offered.contains(key)) continue;
            for (auto other = offered.lower_bound({key.first, {}});
                 other != offered.end() && other->first.first == key.first; ++other) {
                for (const auto& [bench, rows] : other->second) {
                    if (!is_stamped(*rows.front()) && benches.contains(bench)) contradict(key.first, "another stress");
                }
            }
        }
    }

    void insert(const RunRows& rows, const std::string& bench) {
        const SpecimenResult& first = *rows.front();
        auto run = imported_run(first, bench);
        if (!run) {
            run = database.run(
                "INSERT INTO runs (campaign_id, number, role, voltage_v, frequency_hz, temperature_c, state, bench, "
                "simulated) VALUES (?, ?, 'imported', ?, ?, ?, 'imported', ?, ?)",
                campaign, first.run, first.stress[Factor::voltage], first.stress[Factor::frequency],
                first.stress[Factor::temperature], bench, first.simulated);
        }
        describe_run(*run, rows);
        for (const SpecimenResult* row : rows) {
            const std::int64_t specimen = database.run(
                "INSERT INTO specimens (run_id, channel, label) VALUES (?, ?, ?)", run, row->channel, row->label);
            database.run("INSERT INTO breakdowns VALUES (?, ?, ?, ?, ?, ?)", specimen, name_of(row->life.outcome),
                         row->life.value_s, row->life.low_s, row->life.high_s, row->ended_at);
            if (!row->excluded.empty()) insert_exclusion(database, specimen, row->excluded, who, at);
        }
        result.added += rows.size();
    }

    /// A later export of a run may have more rows than an earlier one. Any other difference is a contradiction.
    /// `beside` are all the offered runs of this number and stress.
    void merge(const RunRows& offered, const std::string& bench, const std::map<std::string, RunRows>& stored,
               const std::map<std::string, RunRows>& beside) {
        const SpecimenResult& first = *offered.front();
        const auto same = std::find_if(stored.begin(), stored.end(), [&](const auto& run) {
            return is_stamped(first) ? !match(offered, run.second).known.empty() : run.first == bench;
        });
        if (same == stored.end()) {
            std::string name = bench;
            for (int copy = 2; stored.contains(name) || (name != bench && beside.contains(name)); ++copy)
                name = fmt::format("{} ({})", bench, copy);
            if (name != bench && std::find(result.renamed.begin(), result.renamed.end(), name) == result.renamed.end())
                result.renamed.push_back(name);
            return insert(offered, name);
        }
        const auto [known, fresh] = match(offered, same->second);
        const auto run = imported_run(first, same->first);
        if (!fresh.empty() && (!run || known.size() < same->second.size())) contradict(first.run, "other lifespans");
        for (const auto& [row, twin] : known) {
            if (row->life.outcome != twin->life.outcome ||
                std::abs(row->life.value_s - twin->life.value_s) > 1e-3 * twin->life.value_s)
                contradict(first.run, "other lifespans");
            if (run && !row->excluded.empty()) exclude_known(*run, *twin, row->excluded);
        }
        result.known += known.size();
        if (run) describe_run(*run, offered);
        if (!fresh.empty()) insert(fresh, same->first);
    }
};

}  // namespace

ImportResult import_lifespans(Database& database, const Campaign& campaign, LifespanTable table,
                              const std::string& file, const std::string& who, WallTime at) {
    const bool simulated = table.front().simulated;
    if (std::any_of(table.begin(), table.end(),
                    [&](const SpecimenResult& row) { return row.simulated != simulated; })) {
        reject({file}, "it holds both real and simulated lifespans, which must not mix. Split it.");
    }
    number_the_unnamed(table);
    const Runs offered = by_run(table);
    Transaction transaction{database};
    Importer importer{database, file, who, at};
    importer.choose_campaign(campaign, simulated);
    const LifespanTable present = lifespans_of(database, importer.campaign, Living::omitted);
    Runs stored = by_run(present);
    importer.require_same_stress(offered, stored);
    for (const auto& [key, benches] : offered) {
        for (const auto& [bench, rows] : benches) importer.merge(rows, bench, stored[key], benches);
    }
    if (const ImportResult& done = importer.result; done.added + done.excluded > 0) {
        write_event(database, at,
                    {Level::info,
                     EventKind::import,
                     fmt::format("Imported {} and {} from {}.", counted(done.added, "lifespan"),
                                 counted(done.excluded, "later exclusion"), file),
                     {importer.campaign},
                     {},
                     who});
    }
    transaction.commit();
    return importer.result;
}

}  // namespace twistbench
