#include "daemon/cli/check_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>
#include <system_error>
#include <utility>

#include "config/text.hpp"
#include "daemon/cli/table_source.hpp"
#include "daemon/report/text_table.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Whether the first line that is no comment opens a table of TOML or sets a key.
bool starts_as_toml(std::string start) {
    // This makes UTF-16 legible, and drops any byte-order mark.
    std::erase_if(start, [](char byte) { return byte == '\0' || static_cast<unsigned char>(byte) >= 0x80; });
    for (const std::string_view text : split(start, "\n")) {
        const std::string_view line = trim(text);
        if (line.empty() || line.starts_with('#')) continue;
        return line.starts_with('[') || line.find('=') < line.find_first_of(",;");
    }
    return true;
}

struct SpecimenTally {
    std::size_t failures = 0;
    std::size_t survivors = 0;
    std::size_t excluded = 0;

    void add(const SpecimenResult& row) {
        const auto count = static_cast<std::size_t>(row.count);
        if (!row.excluded.empty()) {
            excluded += count;
        } else if (row.life.outcome == Outcome::censored) {
            survivors += count;
        } else {
            failures += count;
        }
    }
    [[nodiscard]] std::size_t specimens() const { return failures + survivors + excluded; }
};

std::string column_readings_text(const TableReading& reading) {
    TextTable table{"rll"};
    table.add({"Column", "Heading", "Read as"});
    for (std::size_t index = 0; index < reading.columns.size(); ++index) {
        table.add({std::to_string(index + 1), reading.columns[index].heading, reading.columns[index].read_as});
    }
    return table.text("  ");
}

/// Empty when no failure has one.
std::string breakdown_voltages_text(const LifespanTable& rows) {
    std::size_t failures = 0;
    Spans spans;
    for (const SpecimenResult& row : rows) {
        if (!row.at_end.voltage || !row.at_end.voltage->high_v || !row.excluded.empty()) continue;
        failures += static_cast<std::size_t>(row.count);
        widen(spans, {{Factor::voltage, row.at_end.voltage->value_v}});
    }
    const Range<double>* span = spans.find(Factor::voltage);
    if (span == nullptr) return {};
    return fmt::format("  {}, from {} to {}.\n", counted(failures, "breakdown voltage"), show(Voltage{span->low}),
                       show(Voltage{span->high}));
}

std::string level_tallies_text(const LifespanTable& rows, bool has_excluded) {
    constexpr std::size_t most_levels_shown = 200;
    std::map<std::pair<std::string, Condition>, SpecimenTally> levels;
    std::map<std::string, const Program*> programs;
    for (const SpecimenResult& row : rows) {
        const Program* program = row.history ? &row.history->program : nullptr;
        const std::string name = program != nullptr ? program->name : "";
        programs.emplace(name, program);
        levels[{name, row.stress}].add(row);
    }

    TextTable table{"lrrrr"};
    table.add({"Level", "Specimens", "Failures", "Survivors", has_excluded ? "Excluded" : ""});
    std::size_t shown = 0;
    for (const auto& [key, tally] : levels) {
        if (++shown > most_levels_shown) break;
        const auto& [program, stress] = key;
        const bool is_only_level = program.empty() && stress.empty();
        table.add({is_only_level ? "all" : show_run_stress(stress, programs.at(program)),
                   std::to_string(tally.specimens()), std::to_string(tally.failures), std::to_string(tally.survivors),
                   has_excluded ? std::to_string(tally.excluded) : ""});
    }
    if (levels.size() <= most_levels_shown) return table.text("  ");
    return table.text("  ") + fmt::format("  And {} more levels.\n", levels.size() - most_levels_shown);
}

std::string mode_tallies_text(const LifespanTable& rows) {
    std::map<std::string, SpecimenTally> modes;
    for (const SpecimenResult& row : rows) {
        if (!row.mode.empty()) modes[row.mode].add(row);
    }
    if (modes.empty()) return {};

    TextTable table{"lr"};
    table.add({"Failure mode", "Failures"});
    for (const auto& [mode, tally] : modes) table.add({mode, std::to_string(tally.failures)});
    return '\n' + table.text("  ");
}

}  // namespace

bool is_table_file(const std::string& path) {
    constexpr std::size_t telling_bytes = 4096;
    const std::string ending = lower_case(std::filesystem::path{path}.extension().string());
    if (is_among(ending, spelled(".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"))) return true;

    // A pipe cannot be read twice.
    std::error_code unknown;
    if (ending == ".toml" || !std::filesystem::is_regular_file(path, unknown)) return false;

    std::string start(telling_bytes, '\0');
    std::ifstream{path, std::ios::binary}.read(start.data(), std::ssize(start));
    return is_zip_archive(start) || !starts_as_toml(start);
}

std::string table_text(const Arguments& arguments, const std::string& path, const Campaign& campaign) {
    const TableReading reading = load_table(path, table_options(arguments, campaign));
    SpecimenTally all;
    std::set<std::pair<std::string_view, int>> runs;
    for (const SpecimenResult& row : reading.table) {
        all.add(row);
        runs.emplace(row.bench, row.run);
    }

    std::string text =
        fmt::format("{}: {} in {}: {}, {}", printable(path), counted(all.specimens(), "specimen"),
                    counted(runs.size(), "run"), counted(all.failures, "failure"), counted(all.survivors, "survivor"));
    if (all.excluded > 0) text += fmt::format(", {} excluded", all.excluded);
    text += '\n';
    text += breakdown_voltages_text(reading.table);
    // Not wrapped, so that a flag can be copied.
    for (const std::string& warning : reading.warnings) text += fmt::format("  Warning: {}\n", warning);
    for (const std::string& note : reading.notes) text += fmt::format("  {}\n", note);

    text += '\n' + column_readings_text(reading);
    text += '\n' + level_tallies_text(reading.table, all.excluded > 0);
    return text + mode_tallies_text(reading.table);
}

}  // namespace twistbench
