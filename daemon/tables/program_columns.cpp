#include "daemon/tables/program_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/export_columns.hpp"
#include "daemon/tables/voltage_columns.hpp"
#include "daemon/tables/voltage_headings.hpp"

namespace twistbench {
namespace {

/// A lab's own factor may have the same heading, and then comes first.
Column* last_column_headed(Layout& layout, std::string_view heading) {
    const std::string letters = run_together(words_of(heading));
    const auto is_headed_so = [&](const Column& column) { return run_together(words_of(column.heading)) == letters; };
    const auto found = std::find_if(layout.columns.rbegin(), layout.columns.rend(), is_headed_so);
    return found == layout.columns.rend() ? nullptr : &*found;
}

/// Returns whether the table has such a column.
bool take_as_exported(Layout& layout, std::string_view heading, Role role) {
    Column* column = last_column_headed(layout, heading);
    if (column == nullptr) return false;

    *column = {.index = column->index, .heading = column->heading, .role = role, .certainty = Certainty::stated};
    if (column->dimension()) column->unit = unit_written("kV", Dimension::voltage);
    return true;
}

/// Returns the same.
bool take_pieces_as_exported(Layout& layout, Role role) {
    std::size_t pieces = 0;
    while (take_as_exported(layout, piece_heading(name_of(role), pieces), role)) ++pieces;
    return pieces > 0;
}

Column* unread_column_headed(Layout& layout, std::span<const std::string_view> names) {
    const auto found = std::ranges::find_if(layout.columns, [&](const Column& column) {
        return column.role == Role::unknown && is_among(run_together(words_of(column.heading)), names);
    });
    return found == layout.columns.end() ? nullptr : &*found;
}

/// A column of one level and gaps is not read by itself. Returns it as headed, if it holds levels.
std::optional<Column> as_levels(const Layout& layout, const Column& column) {
    if (column.factor) return column;
    if (column.role != Role::unknown) return std::nullopt;

    Column levels = interpret_heading(layout.full_heading(column.index), layout.named_factors);
    if (!levels.factor || !levels.unit || levels.certainty == Certainty::possible) return std::nullopt;
    levels.index = column.index;
    levels.heading = column.heading;
    return levels;
}

/// Beside programs, a level's gaps are the rows that have one.
void read_levels_with_gaps(Layout& layout, const TableOptions& options) {
    for (Column& column : layout.columns) {
        const std::optional<Column> levels = as_levels(layout, column);
        if (levels && !layout.has(*levels->factor) && options.is_programmed(*levels->factor)) column = *levels;
    }
}

/// Whether some level is left empty in just those rows that name a program.
bool stands_in_for_a_level(const Layout& layout, const Column& programs) {
    const auto alternates_with = [&](const Column& levels) {
        return std::ranges::all_of(layout.rows, [&](const GridRow& row) {
            return is_missing(row.trimmed_cell(levels.index)) != is_missing(row.trimmed_cell(programs.index));
        });
    };
    return std::ranges::any_of(
        layout.columns, [&](const Column& column) { return as_levels(layout, column) && alternates_with(column); });
}

bool sounds_like_moving_stress(const CellSurvey& cells) {
    static constexpr auto words = spelled("ramp", "rise", "step", "steps", "stair", "stairs", "staircase", "cycle");
    return std::ranges::any_of(cells.values,
                               [](const auto& value) { return has_any_word(words_of(value.first), words); });
}

/// With no program defined, the column may be free text, such as the name of a project.
void doubt_undefined_programs(Layout& layout, Column& column, Doubts& doubts) {
    const CellSurvey cells = survey_cells(layout.rows, column.index);
    if (cells.filled == 0 || !layout.has_times()) return;

    const bool lacks_voltage = !layout.has(Factor::voltage);
    const std::string remedy = fmt::format(
        "Add --campaign with a file that has it under [programs]. If the stress was constant, add --column {}.",
        doubts.flag_value(column, "ignore"));
    if (stands_in_for_a_level(layout, column) || (lacks_voltage && sounds_like_moving_stress(cells))) {
        doubts.ask(column, fmt::format("names {}, which nothing defines. {}", in_quotes(cells.first_value), remedy), "",
                   cells.first_line);
        column.role = Role::program;
    } else if (lacks_voltage) {
        layout.warnings.push_back(fmt::format("The table's {} was ignored, as nothing defines {}. {}", column.title(),
                                              in_quotes(cells.first_value), remedy));
        column.role = Role::ignore;
    }
}

/// Whether the table leaves room for it: it gives none of the levels that the program would.
bool could_have_run(const Program& program, const Layout& layout) {
    if (!layout.has_times() && program.type != ProgramType::ramp) return false;
    Factors factors = program.moved();
    if (factors.empty()) factors = program.held().factors();
    return std::ranges::none_of(factors, [&](Factor factor) { return layout.has(factor); });
}

void assume_only_program(Layout& layout, const TableOptions& options, Doubts& doubts) {
    std::vector<std::shared_ptr<const Program>> candidates = options.programs;
    std::erase_if(candidates, [&](const auto& program) { return !could_have_run(*program, layout); });
    if (candidates.empty() || layout.is_export) return;

    // A constant run has a voltage, but its temperature may have gone without saying.
    const Program& first = *candidates.front();
    const bool may_be_constant = options.has_constant_runs && !first.segments.front().from.has(Factor::voltage);
    if (candidates.size() == 1 && !may_be_constant) {
        layout.only_program = candidates.front();
        layout.notes.push_back(fmt::format(
            "Taking every row to be under the campaign's program {}, as no column names one.", in_quotes(first.name)));
    } else if (layout.has_times()) {
        doubts.refuse(
            fmt::format("no column tells the program, and the campaign has more than one way to stress these "
                        "specimens. Add a column headed program, with {} or the like in each row, or one "
                        "with the constant level.",
                        in_quotes(first.name)));
    }
}

void find_place_column(Layout& layout, Role role) {
    if (layout.has(role) || layout.is_wide()) return;

    const std::string_view name = name_of(role);
    const std::string numbered = fmt::format("{}no", name);
    Column* column = unread_column_headed(layout, spelled(name, std::string_view{numbered}));
    if (column != nullptr && survey_cells(layout.rows, column->index).is_whole()) column->role = role;
}

}  // namespace

void find_exported_program_columns(Layout& layout) {
    const bool has_segments = take_pieces_as_exported(layout, Role::program_segments);
    const bool has_corners = take_pieces_as_exported(layout, Role::stress_corners);
    if (has_segments || has_corners) {
        for (const Role role : {Role::program, Role::step, Role::cycle}) take_as_exported(layout, name_of(role), role);
    }

    const auto& [value, low, high] = breakdown_voltage_headings;
    const bool has_bracket = last_column_headed(layout, low) != nullptr && last_column_headed(layout, high) != nullptr;
    if (has_bracket && take_as_exported(layout, value, Role::breakdown_voltage)) {
        take_as_exported(layout, low, Role::breakdown_low);
        take_as_exported(layout, high, Role::breakdown_high);
    }

    const Column* marks = last_column_headed(layout, name_of(Role::false_breakdown));
    const bool is_exported = layout.is_export || has_bracket;
    if (marks != nullptr && is_exported && survey_cells(layout.rows, marks->index).has_only_yes_and_no()) {
        take_as_exported(layout, name_of(Role::false_breakdown), Role::false_breakdown);
    }
}

void find_program_columns(Layout& layout, const TableOptions& options, Doubts& doubts) {
    Column* names = nullptr;
    if (!layout.has(Role::program)) names = unread_column_headed(layout, spelled("program", "programme", "programm"));
    if (names != nullptr && !options.programs.empty()) {
        names->role = Role::program;
    } else if (names != nullptr) {
        doubt_undefined_programs(layout, *names, doubts);
    }

    if (layout.has(Role::program)) read_levels_with_gaps(layout, options);
    find_voltage_columns(layout, options, doubts);
    if (!layout.has_programs()) assume_only_program(layout, options, doubts);
    require_program_for_times(layout, doubts);
    if (!layout.has_programs()) return;

    find_place_column(layout, Role::step);
    find_place_column(layout, Role::cycle);
}

std::optional<Column> program_column_meant(std::string_view meaning) {
    for (const Role role : {Role::program, Role::step, Role::cycle}) {
        if (lower_case(meaning) == name_of(role)) return Column{.role = role};
    }
    if (!meaning.starts_with(name_of(Role::breakdown_voltage))) return std::nullopt;

    std::optional<Column> column = breakdown_voltage_column(meaning);
    if (!column || column->has_unknown_unit || !column->specimen.empty()) return std::nullopt;
    return column;
}

}  // namespace twistbench
