#include "daemon/store/commissionings.hpp"

#include <fmt/format.h>

#include <string_view>
#include <utility>

#include "config/text.hpp"

namespace twistbench {
namespace {

template <class Enum>
Enum commissioning_word(std::string_view word) {
    if (const std::optional<Enum> value = named<Enum>(word)) return *value;
    throw StoreError{fmt::format("a commissioning has the unknown word {}", in_quotes(word))};
}

std::string defect_words(const std::vector<Defect>& defects) {
    std::string words;
    for (const Defect defect : defects) {
        if (!words.empty()) words += ' ';
        words += name_of(defect);
    }
    return words;
}

std::vector<CheckFinding> read_check_findings(Database& database, std::int64_t id) {
    constexpr const char* sql =
        "SELECT step, verdict, defects, text FROM commissioning_steps WHERE commissioning_id = ? ORDER BY id";
    std::vector<CheckFinding> findings;
    for (Rows rows = database.query(sql, id); rows.next();) {
        CheckFinding finding{.check = commissioning_word<BenchCheck>(rows.text("step")),
                             .verdict = commissioning_word<CheckVerdict>(rows.text("verdict")),
                             .text = rows.text("text")};
        const std::string defects = rows.text("defects");
        for (const std::string_view word : split(defects, " ")) {
            if (!word.empty()) finding.defects.push_back(commissioning_word<Defect>(word));
        }
        findings.push_back(std::move(finding));
    }
    return findings;
}

std::vector<BenchMeasure> read_bench_measures(Database& database, std::int64_t id) {
    constexpr const char* sql =
        "SELECT name, subject, value, unit FROM commissioning_measures WHERE commissioning_id = ? ORDER BY id";
    std::vector<BenchMeasure> measures;
    for (Rows rows = database.query(sql, id); rows.next();) {
        measures.push_back({.name = rows.text("name"),
                            .of = rows.text("subject"),
                            .value = rows.real("value"),
                            .unit = rows.text("unit")});
    }
    return measures;
}

std::vector<AdvisedSetting> read_advised_settings(Database& database, std::int64_t id) {
    constexpr const char* sql =
        "SELECT heading, key, value, reason FROM commissioning_settings WHERE commissioning_id = ? ORDER BY id";
    std::vector<AdvisedSetting> settings;
    for (Rows rows = database.query(sql, id); rows.next();) {
        settings.push_back({.table = rows.text("heading"),
                            .key = rows.text("key"),
                            .value = rows.text("value"),
                            .reason = rows.text("reason")});
    }
    return settings;
}

}  // namespace

std::int64_t insert_commissioning(Database& database, const Commissioning& done) {
    constexpr const char* sql = R"sql(
        INSERT INTO commissionings (at, who, program_version, bench, file_name, file_text, simulated, voltage_v,
                                    outcome, after_run_bench_id)
        VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, (SELECT coalesce(max(id), 0) FROM run_benches)))sql";
    Transaction transaction{database};
    const std::int64_t id = database.run(sql, done.at, done.who, done.program_version, done.bench, done.file_name,
                                         done.file_text, done.simulated, done.voltage.value, name_of(done.outcome()));
    for (const CheckFinding& one : done.findings) {
        database.run(
            "INSERT INTO commissioning_steps (commissioning_id, step, verdict, defects, text) VALUES (?, ?, ?, ?, ?)",
            id, name_of(one.check), name_of(one.verdict), defect_words(one.defects), one.text);
    }
    for (const BenchMeasure& one : done.measures) {
        database.run(
            "INSERT INTO commissioning_measures (commissioning_id, name, subject, value, unit) VALUES (?, ?, ?, ?, ?)",
            id, one.name, one.of, one.value, one.unit);
    }
    for (const AdvisedSetting& one : done.settings) {
        database.run(
            "INSERT INTO commissioning_settings (commissioning_id, heading, key, value, reason) VALUES (?, ?, ?, ?, ?)",
            id, one.table, one.key, one.value, one.reason);
    }
    transaction.commit();
    return id;
}

std::optional<Commissioning> commissioning_numbered(Database& database, std::int64_t id) {
    constexpr const char* sql = R"sql(
        SELECT at, who, program_version, bench, file_name, file_text, simulated, voltage_v
        FROM commissionings WHERE id = ?)sql";
    Rows row = database.query(sql, id);
    if (!row.next()) return std::nullopt;

    Commissioning done{.id = id,
                       .at = row.text("at"),
                       .who = row.text("who"),
                       .program_version = row.text("program_version"),
                       .bench = row.text("bench"),
                       .file_name = row.text("file_name"),
                       .file_text = row.text("file_text"),
                       .simulated = row.boolean("simulated"),
                       .voltage = {row.real("voltage_v")}};
    done.findings = read_check_findings(database, id);
    done.measures = read_bench_measures(database, id);
    done.settings = read_advised_settings(database, id);
    return done;
}

std::optional<Commissioning> latest_commissioning(Database& database, std::optional<bool> simulated) {
    // The bench behind --simulate has no file, and its rehearsals stand for no other.
    constexpr const char* sql =
        "SELECT max(id) AS id FROM commissionings WHERE ?1 IS NULL OR (simulated = ?1 AND file_text <> '')";
    return commissioning_numbered(database, database.integer(sql, simulated).value_or(0));
}

std::vector<CommissionedRuns> commissioned_runs(Database& database, CampaignId campaign) {
    // By the order of the rows, which no setting of the clock can change.
    constexpr const char* sql = R"sql(
        SELECT r.number AS number, f.file_text AS file_text,
               (SELECT max(c.id) FROM commissionings c
                WHERE c.after_run_bench_id < b.id AND c.simulated = r.simulated AND c.file_text <> '') AS latest
        FROM runs r JOIN run_benches b ON b.run_id = r.id JOIN bench_files f ON f.id = b.bench_file_id
        WHERE r.campaign_id = ? AND f.file_text <> ''
        ORDER BY b.id)sql";
    std::vector<CommissionedRuns> groups;
    std::int64_t last_id = 0;
    for (Rows rows = database.query(sql, campaign); rows.next();) {
        const std::int64_t id = rows.int64("latest");
        const std::string text = rows.text("file_text");
        if (groups.empty() || id != last_id || text != groups.back().bench_text) {
            groups.push_back({.bench_text = text, .commissioning = commissioning_numbered(database, id)});
        }
        last_id = id;

        std::vector<int>& runs = groups.back().runs;
        if (runs.empty() || runs.back() != rows.integer("number")) runs.push_back(rows.integer("number"));
    }
    return groups;
}

}  // namespace twistbench
