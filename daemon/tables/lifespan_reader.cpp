#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/empty_cells.hpp"
#include "daemon/tables/header.hpp"
#include "daemon/tables/header_search.hpp"
#include "daemon/tables/lifespan_csv.hpp"
#include "daemon/tables/row_reader.hpp"
#include "daemon/tables/row_shapes.hpp"
#include "daemon/tables/sheet_choice.hpp"
#include "daemon/tables/tied_lifespans.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Whether specimens that differ in this factor alone may be taken to have shared a run.
bool varies_within_runs(const Layout& layout, const Column& column, const TableOptions& options) {
    const Factor factor = *column.factor;
    if (const FactorSpec* spec = options.modelled.find(factor)) return spec->scope == Scope::specimen;
    if (std::find(released_factors.begin(), released_factors.end(), factor) != released_factors.end()) return false;

    // A number that was measured on each specimen, as opposed to a level that was set.
    const bool may_be_measured = factor.is_of_specimen() || !options.modelled.empty();
    return may_be_measured && !factor.is_category() && !survey_cells(layout.rows, column.index).is_grouped();
}

/// Specimens at the same levels and under the same program make a run. Two materials are not known to have shared one,
/// unless the campaign says so.
void number_runs_by_levels(Layout& layout, const TableOptions& options, LifespanTable& table) {
    Factors within_runs;
    for (const Column& column : layout.columns) {
        if (!column.factor) continue;
        if (varies_within_runs(layout, column, options)) {
            within_runs.push_back(*column.factor);
        } else if (column.is_category() && survey_cells(layout.rows, column.index).varies()) {
            layout.notes.push_back(
                fmt::format("Taking each {} at each level for a run of its own. If they shared runs, add a run column.",
                            column.name()));
        }
    }

    std::map<std::pair<Condition, std::string>, int> runs;
    for (SpecimenResult& result : table) {
        Condition levels = result.stress;
        for (const Factor factor : within_runs) levels.erase(factor);
        const std::string program = result.history ? result.history->program.name : "";
        result.run = runs.try_emplace({std::move(levels), program}, static_cast<int>(runs.size()) + 1).first->second;
    }
}

std::string read_as(const Column& column) {
    if (!column.is_read()) return "ignored";
    if (column.is_category()) return fmt::format("{}, a category", column.name());

    std::string text{column.name()};
    if (!column.specimen.empty()) text += " of specimen " + column.specimen;
    if (column.unit && !column.unit->symbol.empty()) {
        text += column.unit->symbol == "fraction" ? " as a fraction" : " in " + column.unit->symbol;
    }
    if (!column.level.empty()) text += " at " + show(column.level);
    if (column.role == Role::failed) text += " (1 or yes is a failure)";
    if (column.role == Role::censored) text += " (1 or yes is a survivor)";
    if (column.has_modes) text += ", with failure modes";
    for (const auto& [code, fate] : column.codes) text += fmt::format(", {} is {}", code, name_of(fate));
    return printable(text);
}

void describe_columns(const Layout& layout, TableReading& reading) {
    for (const Column& column : layout.columns) {
        const auto is_filled = [&](const GridRow& row) { return !is_missing(row.trimmed_cell(column.index)); };
        const bool is_empty = std::none_of(layout.rows.begin(), layout.rows.end(), is_filled);
        const std::string heading = printable(column.heading);
        reading.columns.push_back({.heading = heading, .read_as = is_empty ? "empty" : read_as(column)});
        if (column.is_read() || is_empty || heading == row_names_heading) continue;

        // R's write.csv numbers the rows under an empty heading.
        const bool has_row_names = heading.empty() && survey_cells(layout.rows, column.index).is_running_number();
        if (!has_row_names) reading.ignored_columns.push_back(heading.empty() ? column.title() : heading);
    }
    if (reading.ignored_columns.empty()) return;
    reading.notes.push_back(fmt::format("Ignoring these columns: {}.", fmt::join(reading.ignored_columns, ", ")));
}

TableReading read_layout(Layout layout, const TableOptions& options) {
    const Place header{.file = layout.file, .line = layout.header.line};
    const char* const no_rows = "there are no lifespans below this header. Check that it is the right file.";
    if (layout.rows.empty()) reject(header, no_rows);

    read_header(layout, options);
    require_calculated(layout);
    fill_merged_cells(layout, options);
    ReadRows rows = read_rows(layout, options);
    if (rows.table.empty()) reject(header, no_rows);
    if (rows.table.front().run == 0) number_runs_by_levels(layout, options, rows.table);

    TableReading reading{.table = std::move(rows.table), .polarity = rows.polarity, .warnings = layout.warnings};
    reading.warnings.insert(reading.warnings.end(), rows.warnings.begin(), rows.warnings.end());
    if (!layout.tells_outcome()) {
        if (const auto warning = warning_of_unmarked_survivors(reading.table)) reading.warnings.push_back(*warning);
    }
    describe_columns(layout, reading);
    reading.notes.insert(reading.notes.end(), layout.notes.begin(), layout.notes.end());
    return reading;
}

Layout layout_of_source(const SourceFile& source, const TableOptions& options) {
    Layout layout = layout_of_text(source, parse_column_flags(options.columns));
    if (!source.guessed_code_page.empty()) {
        layout.notes.push_back(
            fmt::format("Reading it as {}. If letters come out wrong, name its code page with --encoding.",
                        source.guessed_code_page));
    }
    return layout;
}

LifespanTable table_with_notes(TableReading reading, std::vector<std::string>* notes) {
    if (notes != nullptr) {
        *notes = std::move(reading.warnings);
        notes->insert(notes->end(), reading.notes.begin(), reading.notes.end());
    }
    return std::move(reading.table);
}

}  // namespace

TableReading read_table(const std::string& name, std::string bytes, const TableOptions& options) {
    if (is_zip_archive(bytes)) return read_layout(layout_of_workbook(name, bytes, options), options);

    // The text is freed before the rows are read.
    Layout layout = layout_of_source(decode_source(name, std::move(bytes), options.encoding), options);
    TableReading reading = read_layout(std::move(layout), options);
    if (!options.sheet.empty()) reading.notes.emplace_back("It is no workbook, so --sheet does not apply.");
    return reading;
}

TableReading load_table(const std::string& path, const TableOptions& options) {
    return read_table(path, read_bytes(path, largest_lifespan_file), options);
}

LifespanTable parse_lifespans(const SourceFile& source, std::vector<std::string>* notes) {
    return table_with_notes(read_layout(layout_of_source(source, {}), {}), notes);
}

LifespanTable load_lifespans(const std::string& path, std::vector<std::string>* notes) {
    return table_with_notes(load_table(path), notes);
}

}  // namespace twistbench
