#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/columns.hpp"
#include "daemon/tables/export_columns.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "daemon/tables/program_cells.hpp"
#include "model/names.hpp"

namespace twistbench {
namespace {

std::string text_cell(const std::string& text) {
    std::string safe = needs_apostrophe(text) ? '\'' + text : text;
    const bool has_special_character = safe.find_first_of(",;\"\t\r\n") != std::string::npos;
    const bool has_outer_blanks = trim(safe) != safe;
    if (has_special_character || has_outer_blanks) return '"' + replace_all(safe, "\"", "\"\"") + '"';
    return safe;
}

/// With every digit that is needed to read it back exactly.
template <class Number>
std::string number_cell(std::optional<Number> value) {
    if (!value) return {};
    return fmt::to_string(*value);
}

/// In the factor's shown unit, without the last bits that the conversion disturbs.
std::string level_cell(Factor factor, const Condition& stress) {
    if (const auto category = stress.category(factor)) return text_cell(std::string{*category});
    const std::optional<double> level = stress[factor];
    if (!level) return {};

    const ShownUnit& unit = factor.unit();
    if (unit.offset != 0) return fmt::format("{:.11g}", unit.from_base(*level));
    if (unit.worth != 1) return fmt::format("{:.14g}", unit.from_base(*level));
    return fmt::to_string(*level);
}

/// In the order of `released_headings`.
std::vector<std::string> released_cells(const SpecimenResult& row) {
    return {fmt::to_string(row.run),
            number_cell(row.channel),
            text_cell(row.label),
            level_cell(Factor::voltage, row.stress),
            level_cell(Factor::frequency, row.stress),
            level_cell(Factor::temperature, row.stress),
            fmt::to_string(row.life.value_s),
            fmt::to_string(row.life.low_s),
            number_cell(row.life.high_s),
            std::string{name_of(row.life.outcome)},
            text_cell(row.ended_at),
            text_cell(row.excluded),
            row.simulated ? "true" : "false",
            text_cell(row.bench),
            text_cell(row.flags),
            number_cell(row.unpowered_s)};
}

Factors further_factors(const LifespanTable& table) {
    std::set<Factor> factors;
    for (const SpecimenResult& row : table) {
        for (const auto& [factor, level] : row.stress) factors.insert(factor);
    }
    for (const Factor factor : released_factors) factors.erase(factor);
    return {factors.begin(), factors.end()};
}

struct FurtherColumn {
    std::string heading;
    std::function<std::string(const SpecimenResult&)> cell;
};

/// Those of the columns, and those that only programs name.
Factors factors_to_declare(const LifespanTable& table, const Factors& with_columns) {
    std::set<Factor> factors{with_columns.begin(), with_columns.end()};
    for (const SpecimenResult& row : table) {
        if (!row.history) continue;
        for (const auto& [factor, level] : row.history->program.segments.front().from) factors.insert(factor);
    }
    return {factors.begin(), factors.end()};
}

void add_voltage_columns(std::vector<FurtherColumn>& columns) {
    const auto add = [&](std::string_view heading, auto end) {
        columns.push_back({std::string{heading}, [end](const SpecimenResult& row) {
                               Condition level;
                               if (row.at_end.voltage) level.set_or_erase(Factor::voltage, (*row.at_end.voltage).*end);
                               return level_cell(Factor::voltage, level);
                           }});
    };
    const auto& [value, low, high] = breakdown_voltage_headings;
    add(value, &BreakdownVoltage::value_v);
    add(low, &BreakdownVoltage::low_v);
    add(high, &BreakdownVoltage::high_v);
}

/// As many as the longest text needs, and at least one. Each row has all of its text, to outlive sorting and filtering.
void add_history_columns(const LifespanTable& table, Role role, std::string (*text_of)(const StressHistory&),
                         std::vector<FurtherColumn>& columns) {
    const auto pieces = std::make_shared<std::map<const StressHistory*, std::vector<std::string>>>();
    std::size_t most_pieces = 1;
    for (const SpecimenResult& row : table) {
        const auto [entry, is_new] = pieces->try_emplace(row.history.get());
        if (is_new && row.history) entry->second = pieces_for_cells(text_of(*row.history));
        most_pieces = std::max(most_pieces, entry->second.size());
    }

    for (std::size_t piece = 0; piece < most_pieces; ++piece) {
        const auto cell = [pieces, piece](const SpecimenResult& row) {
            const std::vector<std::string>& of_row = pieces->at(row.history.get());
            return piece < of_row.size() ? of_row[piece] : "";
        };
        columns.push_back({piece_heading(name_of(role), piece), cell});
    }
}

void add_program_columns(const LifespanTable& table, std::vector<FurtherColumn>& columns) {
    const auto name = [](const SpecimenResult& row) { return row.history ? text_cell(row.history->program.name) : ""; };
    columns.push_back({"program", name});
    columns.push_back({"step", [](const SpecimenResult& row) { return number_cell(row.at_end.step); }});
    columns.push_back({"cycle", [](const SpecimenResult& row) { return number_cell(row.at_end.cycle); }});

    const auto segments = [](const StressHistory& history) { return segments_text(history.program); };
    const auto corners = [](const StressHistory& history) { return corners_text(history.applied); };
    add_history_columns(table, Role::program_segments, segments, columns);
    add_history_columns(table, Role::stress_corners, corners, columns);
}

/// Those that this table has a use for.
std::vector<FurtherColumn> further_columns(const LifespanTable& table, Polarity polarity) {
    std::vector<FurtherColumn> columns;
    const auto add_constant = [&](const char* heading, const std::string& text) {
        columns.push_back({heading, [cell = text_cell(text)](const SpecimenResult&) { return cell; }});
    };

    const Factors factors = further_factors(table);
    for (const Factor factor : factors) {
        const auto cell = [factor](const SpecimenResult& row) { return level_cell(factor, row.stress); };
        columns.push_back({text_cell(factor.key()), cell});
    }
    if (std::any_of(table.begin(), table.end(), [](const SpecimenResult& row) { return row.count != 1; })) {
        columns.push_back({"count", [](const SpecimenResult& row) { return fmt::to_string(row.count); }});
    }
    if (std::any_of(table.begin(), table.end(), [](const SpecimenResult& row) { return !row.mode.empty(); })) {
        columns.push_back({"mode", [](const SpecimenResult& row) { return text_cell(row.mode); }});
    }

    // In every row, so that they outlive sorting and filtering.
    if (polarity != Polarity::bipolar) add_constant("polarity", std::string{name_of(polarity)});
    const std::string own_factors = own_factors_cell(factors_to_declare(table, factors));
    if (!own_factors.empty()) add_constant("own_factors", own_factors);

    if (std::ranges::any_of(table, &SpecimenResult::is_false_breakdown)) {
        const auto mark = [](const SpecimenResult& row) { return row.is_false_breakdown ? "true" : "false"; };
        columns.push_back({"false_breakdown", mark});
    }
    const bool has_programs =
        std::ranges::any_of(table, [](const SpecimenResult& row) { return row.history != nullptr; });
    const auto has_voltage = [](const SpecimenResult& row) { return row.at_end.voltage.has_value(); };
    if (has_programs || std::ranges::any_of(table, has_voltage)) add_voltage_columns(columns);
    if (has_programs) add_program_columns(table, columns);
    return columns;
}

}  // namespace

bool looks_like_formula(std::string_view text) {
    constexpr std::string_view formula_starts = "=+-@\t\r";
    // Leading apostrophes count too, so that taking one off on reading gives back exactly what was written.
    const std::size_t first = text.find_first_not_of("' ");
    if (first == std::string_view::npos) return false;
    return formula_starts.find(text[first]) != std::string_view::npos;
}

std::string format_lifespans(const LifespanTable& table, Polarity polarity) {
    const std::vector<FurtherColumn> further = further_columns(table, polarity);
    std::string text = fmt::to_string(fmt::join(released_headings, ","));
    for (const FurtherColumn& column : further) text += ',' + column.heading;
    text += '\n';

    for (const SpecimenResult& row : table) {
        text += fmt::to_string(fmt::join(released_cells(row), ","));
        for (const FurtherColumn& column : further) text += ',' + column.cell(row);
        text += '\n';
    }
    return text;
}

}  // namespace twistbench
