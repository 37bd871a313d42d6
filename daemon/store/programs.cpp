#include "daemon/store/programs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <string>
#include <utility>

#include "config/text.hpp"

namespace twistbench {
namespace {

std::optional<std::int64_t> find_stored_program(Database& database, CampaignId campaign, const Program& program) {
    ProgramReader stored{database};
    Rows rows = database.query("SELECT id FROM programs WHERE campaign_id = ? AND name = ?", campaign, program.name);
    while (rows.next()) {
        if (*stored.program_with_id(rows.int64("id")) == program) return rows.int64("id");
    }
    return std::nullopt;
}

std::int64_t insert_program(Database& database, CampaignId campaign, const Program& program) {
    constexpr const char* sql = R"sql(
        INSERT INTO program_segments (program_id, segment, factor_id, length_s, from_value, to_value)
        VALUES (?, ?, ?, ?, ?, ?))sql";
    const std::int64_t id = database.run("INSERT INTO programs (campaign_id, name, type, cycles) VALUES (?, ?, ?, ?)",
                                         campaign, program.name, name_of(program.type), program.cycles);
    int number = 0;
    for (const Segment& segment : program.segments) {
        ++number;
        std::optional<double> length_s;
        if (std::isfinite(segment.seconds)) length_s = segment.seconds;
        for (const Factor factor : segment.from.factors()) {
            database.run(sql, id, number, store_factor(database, campaign, factor), length_s, segment.from[factor],
                         segment.to[factor]);
        }
    }
    return id;
}

StressAtEnd stress_at_end_in(Rows row) {
    if (!row.next()) return {};

    StressAtEnd at_end{.step = row.maybe_integer("step"), .cycle = row.maybe_integer("cycle")};
    if (row.is_null("voltage_v")) return at_end;
    at_end.voltage = BreakdownVoltage{
        .value_v = row.real("voltage_v"), .low_v = row.real("low_v"), .high_v = row.maybe_real("high_v")};
    return at_end;
}

}  // namespace

void insert_run_program(Database& database, CampaignId campaign, std::int64_t run, const Program& program) {
    std::optional<std::int64_t> id = find_stored_program(database, campaign, program);
    if (!id) id = insert_program(database, campaign, program);
    database.run("INSERT INTO run_programs (run_id, program_id) VALUES (?, ?)", run, *id);
}

void append_corners(Database& database, CampaignId campaign, std::int64_t run, std::span<const AppliedPoint> corners) {
    constexpr const char* sql =
        "INSERT INTO applied_levels (run_id, corner, factor_id, exposure_s, value) VALUES (?, ?, ?, ?, ?)";
    if (corners.empty()) return;

    std::int64_t number = database.integer("SELECT max(corner) FROM applied_levels WHERE run_id = ?", run).value_or(0);
    std::map<Factor, std::int64_t> factor_ids;
    for (const AppliedPoint& corner : corners) {
        ++number;
        for (const Factor factor : corner.levels.factors()) {
            if (!factor_ids.contains(factor)) factor_ids[factor] = store_factor(database, campaign, factor);
            database.run(sql, run, number, factor_ids.at(factor), corner.exposure_s, corner.levels[factor]);
        }
    }
}

void append_corner_once(Database& database, CampaignId campaign, std::int64_t run, const AppliedPoint& corner) {
    ProgramReader stored{database};
    const std::optional<AppliedPoint> last = stored.last_corner_of(run);
    if (last == corner) return;

    // At the last one's exposure, a level may come again after a jump, and is then no repeat.
    if (last && corner.exposure_s < last->exposure_s) {
        const std::vector<AppliedPoint> earlier = stored.corners_of(run);
        if (std::ranges::find(earlier, corner) != earlier.end()) return;
    }
    append_corners(database, campaign, run, {&corner, 1});
}

void insert_stress_at_end(Database& database, std::int64_t specimen, const StressAtEnd& at_end) {
    constexpr const char* sql = R"sql(
        INSERT OR IGNORE INTO stress_at_end (specimen_id, voltage_v, low_v, high_v, step, cycle)
        VALUES (?, ?, ?, ?, ?, ?))sql";
    if (at_end == StressAtEnd{}) return;

    const std::optional<double> none;
    if (const auto& voltage = at_end.voltage) {
        database.run(sql, specimen, voltage->value_v, voltage->low_v, voltage->high_v, at_end.step, at_end.cycle);
    } else {
        database.run(sql, specimen, none, none, none, at_end.step, at_end.cycle);
    }
}

std::shared_ptr<const Program> ProgramReader::program_in(const Rows& run) {
    if (run.is_null("program_id")) return nullptr;
    return program_with_id(run.int64("program_id"));
}

std::shared_ptr<const StressHistory> ProgramReader::history_in(const Rows& run) {
    const std::shared_ptr<const Program> program = program_in(run);
    if (!program) return nullptr;

    StressHistory history{.program = *program, .applied = corners_of(run.int64("id"))};
    // A restart may take the exposure up from a checkpoint that is a little older than the last corner.
    double reached_s = 0;
    for (AppliedPoint& corner : history.applied) {
        reached_s = std::max(reached_s, corner.exposure_s);
        corner.exposure_s = reached_s;
    }
    return std::make_shared<const StressHistory>(std::move(history));
}

std::shared_ptr<const Program> ProgramReader::program_with_id(std::int64_t id) {
    if (const auto known = programs_.find(id); known != programs_.end()) return known->second;

    Rows row = database_.query("SELECT name, type, cycles FROM programs WHERE id = ?", id);
    if (!row.next()) throw StoreError{fmt::format("program {} is missing from the database", id)};
    const std::string name = row.text("name");
    const auto type = named<ProgramType>(row.text("type"));
    if (!type) throw StoreError{"the stored program " + in_quotes(name) + " has an unknown type"};

    Program program{.name = name, .type = *type, .segments = segments_of(id), .cycles = row.maybe_integer("cycles")};
    if (program.segments.empty()) throw StoreError{"the stored program " + in_quotes(name) + " has no segments"};
    return programs_[id] = std::make_shared<const Program>(std::move(program));
}

std::vector<Segment> ProgramReader::segments_of(std::int64_t program) {
    constexpr const char* sql = R"sql(
        SELECT segment, factor_id, length_s, from_value, to_value FROM program_segments
        WHERE program_id = ? ORDER BY segment)sql";
    std::vector<Segment> segments;
    std::optional<std::int64_t> number;
    for (Rows rows = database_.query(sql, program); rows.next();) {
        if (number != rows.int64("segment")) {
            number = rows.int64("segment");
            segments.push_back(
                {.seconds = rows.maybe_real("length_s").value_or(std::numeric_limits<double>::infinity())});
        }
        const Factor factor = levels_.factor_with_id(rows.int64("factor_id"));
        segments.back().from.set(factor, rows.real("from_value"));
        segments.back().to.set(factor, rows.real("to_value"));
    }
    return segments;
}

std::vector<AppliedPoint> ProgramReader::corners_in(Rows rows) {
    std::vector<AppliedPoint> corners;
    std::optional<std::int64_t> number;
    while (rows.next()) {
        if (number != rows.int64("corner")) {
            number = rows.int64("corner");
            corners.push_back({.exposure_s = rows.real("exposure_s")});
        }
        corners.back().levels.set(levels_.factor_with_id(rows.int64("factor_id")), rows.real("value"));
    }
    return corners;
}

std::vector<AppliedPoint> ProgramReader::corners_of(std::int64_t run) {
    return corners_in(database_.query(
        "SELECT corner, factor_id, exposure_s, value FROM applied_levels WHERE run_id = ? ORDER BY corner", run));
}

std::optional<AppliedPoint> ProgramReader::last_corner_of(std::int64_t run) {
    constexpr const char* sql = R"sql(
        SELECT corner, factor_id, exposure_s, value FROM applied_levels
        WHERE run_id = ?1 AND corner = (SELECT max(corner) FROM applied_levels WHERE run_id = ?1))sql";
    const std::vector<AppliedPoint> last = corners_in(database_.query(sql, run));
    if (last.empty()) return std::nullopt;
    return last.front();
}

StressAtEnd original_stress_at_end(Database& database, std::int64_t specimen) {
    return stress_at_end_in(database.query(
        "SELECT voltage_v, low_v, high_v, step, cycle FROM stress_at_end WHERE specimen_id = ?", specimen));
}

StressAtEnd corrected_stress_at_end(Database& database, std::int64_t specimen) {
    return stress_at_end_in(database.query(
        "SELECT voltage_v, low_v, high_v, step, cycle FROM corrected_stress_at_end WHERE specimen_id = ?", specimen));
}

}  // namespace twistbench
