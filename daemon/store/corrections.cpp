#include "daemon/store/corrections.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <cstdint>
#include <map>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/store/programs.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/recorder.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

struct SpecimenToCorrect {
    std::int64_t id = 0;
    RunKey run;
    std::optional<int> channel;
    std::string label;
    std::optional<Lifespan> life;
    bool is_false_breakdown = false;
    bool is_in_open_run = false;

    /// "run 3, channel 2".
    [[nodiscard]] std::string place() const {
        if (channel) return fmt::format("run {}, channel {}", run.number, *channel);
        return fmt::format("run {}, specimen {}", run.number, in_quotes(label));
    }
};

SpecimenToCorrect specimen_with_id(Database& database, std::int64_t id) {
    constexpr const char* sql = R"sql(
        SELECT campaign_id, number, state, channel, label, outcome, lifespan_s, low_s, high_s, is_false_breakdown
        FROM corrected_specimens s JOIN runs r ON r.id = run_id
        WHERE s.id = ?)sql";
    Rows row = database.query(sql, id);
    row.next();
    return {.id = id,
            .run = {.campaign = row.int64("campaign_id"), .number = row.integer("number")},
            .channel = row.maybe_integer("channel"),
            .label = row.text("label"),
            .life = lifespan_in(row),
            .is_false_breakdown = row.boolean("is_false_breakdown"),
            .is_in_open_run = row.text("state") == name_of(RunState::open)};
}

SpecimenToCorrect one_specimen(Database& database, const Subject& subject) {
    constexpr const char* sql = R"sql(
        SELECT s.id AS id FROM runs r JOIN corrected_specimens s ON s.run_id = r.id
        WHERE campaign_id = ?1 AND iif(?2 IS NULL, state = 'open', number = ?2)
          AND (?3 IS NULL OR channel = ?3)
          AND ?4 IN ('', label)
          AND ?5 IN ('', iif(bench = '', '-', bench)))sql";
    if (!subject.channel && subject.specimen.empty()) {
        throw BadInput{"Say which specimen, with --channel or --specimen."};
    }

    const StoredCampaign campaign = chosen_campaign(database, subject.campaign);
    std::vector<std::int64_t> ids;
    Rows rows = database.query(sql, campaign.id, subject.run, subject.channel, subject.specimen, subject.bench);
    while (rows.next()) ids.push_back(rows.int64("id"));
    if (ids.size() == 1) return specimen_with_id(database, ids.front());

    if (!ids.empty()) {
        throw BadInput{fmt::format("That names {}. Say which one with --channel, or in pooled data with --bench-name.",
                                   counted(ids.size(), "specimen"))};
    }
    if (!subject.run) {
        throw BadInput{fmt::format("Campaign {} has no such specimen in an open run. Say which run with --run.",
                                   in_quotes(campaign.name))};
    }
    throw BadInput{fmt::format("Campaign {} has no such specimen in run {}. `twistbench export` lists them.",
                               in_quotes(campaign.name), *subject.run)};
}

void require_storable_reason(const std::string& reason) {
    if (reason.size() <= longest_annotation && is_utf8(reason)) return;
    throw BadInput{fmt::format("The reason must be text of at most {} characters.", longest_annotation)};
}

/// Logs the correction that has just been written.
Corrected log_correction(Database& database, std::int64_t specimen, EventKind kind, const std::string& message,
                         const Asker& asker, WallTime at) {
    const SpecimenToCorrect now = specimen_with_id(database, specimen);
    const LogEntry entry{.level = Level::info,
                         .kind = kind,
                         .message = with_reason(message, asker.reason),
                         .run = now.run,
                         .channel = {now.channel.value_or(0)},
                         .who = asker.who};
    write_event(database, at, entry);
    return {.entry = entry, .label = now.label, .life = now.life, .is_in_open_run = now.is_in_open_run};
}

std::string place_in_database(const Rows& row) {
    std::string place = fmt::format("{} run {}", printable(row.text("campaign")), row.integer("number"));
    if (const auto channel = row.maybe_integer("channel")) place += fmt::format(" channel {}", *channel);
    return place;
}

/// Of the labels that the specimens with these ids have.
std::vector<std::string> label_warnings(Database& database, std::int64_t first_id, std::int64_t last_id) {
    constexpr std::size_t most_places_named = 3;
    // An import numbers the specimens that have neither channel nor label, and those numbers are nobody's label.
    constexpr const char* sql = R"sql(
        SELECT label, name AS campaign, number, channel
        FROM corrected_specimens s JOIN runs r ON r.id = run_id JOIN campaigns c ON c.id = campaign_id
        WHERE label IN (SELECT label FROM corrected_specimens WHERE id BETWEEN ? AND ? AND label <> '')
          AND (channel IS NOT NULL OR label GLOB '*[^0-9]*')
        ORDER BY s.id DESC)sql";
    struct Uses {
        std::size_t count = 0;
        std::vector<std::string> latest;
    };
    std::map<std::string, Uses> labels;
    for (Rows rows = database.query(sql, first_id, last_id); rows.next();) {
        Uses& uses = labels[rows.text("label")];
        if (++uses.count <= most_places_named) uses.latest.push_back(place_in_database(rows));
    }

    std::vector<std::string> warnings;
    for (const auto& [label, uses] : labels) {
        if (uses.count < 2) continue;
        warnings.push_back(fmt::format(
            "The label {} is on {} specimens: {}{}. Correct a slip with `twistbench relabel`.", in_quotes(label),
            uses.count, fmt::join(uses.latest, ", "), uses.count > most_places_named ? " and earlier ones" : ""));
    }
    return warnings;
}

void require_other_verdict(const SpecimenToCorrect& specimen, Breakdown verdict) {
    if (verdict == Breakdown::stands) {
        if (specimen.is_false_breakdown) return;
        throw BadInput{fmt::format("Nothing to undo: no breakdown at {} was called false.", specimen.place())};
    }
    if (!specimen.life) {
        throw BadInput{fmt::format("The specimen at {} has not broken down. To censor it, use `twistbench retire`.",
                                   specimen.place())};
    }
    if (specimen.life->outcome == Outcome::censored) {
        throw BadInput{fmt::format("Nothing to do: the life at {} is censored already.", specimen.place())};
    }
}

}  // namespace

Corrected correct_label(Database& database, const Subject& subject, const std::string& label, const Asker& asker,
                        WallTime at) {
    const std::string wanted{trim(label)};
    if (wanted.empty() || !is_utf8(wanted) || printable(wanted) != wanted) {
        throw BadInput{"Give the right label as one line of text, like --label A7."};
    }
    require_storable_reason(asker.reason);

    Transaction transaction{database};
    const SpecimenToCorrect specimen = one_specimen(database, subject);
    if (specimen.label == wanted) {
        throw BadInput{fmt::format("Nothing to do: {} has that label already.", specimen.place())};
    }

    database.run("INSERT INTO label_corrections (specimen_id, label, reason, who, at) VALUES (?, ?, ?, ?, ?)",
                 specimen.id, wanted, asker.reason, asker.who, iso_time(at));
    const std::string message = fmt::format("The label at {} is corrected from {} to {}.", specimen.place(),
                                            in_quotes(specimen.label), in_quotes(wanted));
    Corrected corrected = log_correction(database, specimen.id, EventKind::relabel, message, asker, at);
    transaction.commit();

    // This reads every label, which must not keep the daemon from writing.
    corrected.warnings = label_warnings(database, specimen.id, specimen.id);
    return corrected;
}

void insert_verdict(Database& database, std::int64_t specimen, Breakdown verdict, const Asker& asker, WallTime at) {
    database.run("INSERT INTO false_breakdowns (specimen_id, is_false, reason, who, at) VALUES (?, ?, ?, ?, ?)",
                 specimen, verdict == Breakdown::was_false, asker.reason, asker.who, iso_time(at));
}

Corrected judge_breakdown(Database& database, const Subject& subject, Breakdown verdict, const Asker& asker,
                          WallTime at) {
    const bool is_false = verdict == Breakdown::was_false;
    require_storable_reason(asker.reason);
    if (is_false && trim(asker.reason).empty()) {
        throw BadInput{"Say why the breakdown was false, like --reason \"flashover at the clip\"."};
    }

    Transaction transaction{database};
    const SpecimenToCorrect specimen = one_specimen(database, subject);
    require_other_verdict(specimen, verdict);

    insert_verdict(database, specimen.id, verdict, asker, at);
    std::string message = fmt::format("The breakdown at {} counts again.", specimen.place());
    if (is_false) {
        message = fmt::format("The breakdown at {} was false, so that life is censored at {}.", specimen.place(),
                              show_seconds(specimen.life.value().low_s));
    }
    const EventKind kind = is_false ? EventKind::censor : EventKind::uncensor;
    Corrected corrected = log_correction(database, specimen.id, kind, message, asker, at);
    transaction.commit();
    return corrected;
}

std::vector<std::string> label_warnings_of_last_load(Database& database) {
    constexpr const char* sql = R"sql(
        SELECT min(id) AS first, max(id) AS last FROM specimens
        WHERE run_id = (SELECT run_id FROM specimens s JOIN runs r ON r.id = run_id
                        WHERE state <> 'imported' ORDER BY s.id DESC LIMIT 1))sql";
    const ReadTransaction one_state{database};
    Rows ids = database.query(sql);
    ids.next();
    return label_warnings(database, ids.int64("first"), ids.int64("last"));
}

std::vector<CorrectedRow> corrected_rows(Database& database, CampaignId campaign) {
    constexpr const char* sql = R"sql(
        SELECT s.id AS id, number, bench, channel, label, outcome, lifespan_s, low_s, high_s, b.ended_at AS ended_at
        FROM specimens s JOIN breakdowns b ON b.specimen_id = s.id CROSS JOIN runs r ON r.id = run_id
        WHERE campaign_id = ?
          AND s.id IN (SELECT specimen_id FROM label_corrections UNION SELECT specimen_id FROM false_breakdowns))sql";
    const ReadTransaction one_state{database};
    std::vector<CorrectedRow> corrected;
    for (Rows rows = database.query(sql, campaign); rows.next();) {
        const SpecimenResult original{.run = rows.integer("number"),
                                      .life = lifespan_in(rows).value(),
                                      .channel = rows.maybe_integer("channel"),
                                      .label = rows.text("label"),
                                      .ended_at = rows.text("ended_at"),
                                      .bench = rows.text("bench"),
                                      .at_end = original_stress_at_end(database, rows.int64("id"))};
        const SpecimenToCorrect now = specimen_with_id(database, rows.int64("id"));
        SpecimenResult current = original;
        current.label = now.label;
        current.life = now.life.value();
        current.at_end = corrected_stress_at_end(database, rows.int64("id"));
        corrected.push_back({.original = original, .current = current, .is_false_breakdown = now.is_false_breakdown});
    }
    return corrected;
}

}  // namespace twistbench
