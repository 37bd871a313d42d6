#include "daemon/tables/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/column_choice.hpp"
#include "daemon/tables/column_flags.hpp"
#include "daemon/tables/doubts.hpp"
#include "daemon/tables/export_columns.hpp"
#include "daemon/tables/misleading_columns.hpp"
#include "daemon/tables/outcome_columns.hpp"
#include "daemon/tables/program_columns.hpp"
#include "daemon/tables/quantity_columns.hpp"
#include "daemon/tables/row_shapes.hpp"
#include "daemon/tables/unknown_columns.hpp"

namespace twistbench {
namespace {

/// An export's own come first, as it knows in which unit it was written.
Factors factors_named(const Layout& layout, const TableOptions& options) {
    Factors named;
    const std::vector<std::string_view> headings = layout.header.cells.all();
    const auto list = std::find(headings.begin(), headings.end(), name_of(Role::own_factors));
    if (list != headings.end()) {
        const CellSurvey lists = survey_cells(layout.rows, static_cast<std::size_t>(list - headings.begin()));
        for (const auto& [text, use] : lists.values) add_own_factors(text, {layout.file, use.first_line}, named);
    }

    Factors of_campaign = options.modelled.factors();
    of_campaign.insert(of_campaign.end(), options.held.begin(), options.held.end());
    for (const Factor factor : of_campaign) {
        if (!has_factor(named, factor)) named.push_back(factor);
    }
    return named;
}

Column column_as_headed(const Layout& layout, std::size_t index, const Factors& named) {
    const std::string_view heading = layout.header.trimmed_cell(index);
    if (heading == row_names_heading) return {.heading = std::string{heading}, .role = Role::ignore};
    if (layout.is_export && index < released_headings.size()) return interpret_heading(heading);

    Column column = interpret_heading(layout.full_heading(index), named);
    // Below "Count" or "Status" there may be a word such as "pcs", which changes nothing.
    Column without_unit = interpret_heading(heading, named);
    if (!column.is_read() && !without_unit.dimension()) column = std::move(without_unit);
    column.heading = heading;
    return column;
}

/// "Lifespan (h)", merged over the specimens' columns in the row above, gives each its unit.
void take_unit_from_above(const Layout& layout, Column& column) {
    if (column.role != Role::lifespan || column.unit || column.has_unknown_unit) return;
    const Column group = interpret_heading(layout.heading_above(column.index));
    if (group.role == Role::lifespan) column.unit = group.unit;
}

void apply_flag(const ColumnFlag& flag, const Factors& named, Layout& layout) {
    bool is_used = false;
    for (Column& column : layout.columns) {
        const bool is_meant =
            flag.is_for(column.heading, column.index) || flag.is_for(layout.full_heading(column.index), column.index);
        if (!is_meant) continue;

        const std::size_t index = column.index;
        column = stated_column(flag, column.heading, named);
        column.index = index;
        if (!column.unit && column.dimension()) {
            column.unit = unit_spelled(words_of(layout.units.trimmed_cell(index)), *column.dimension());
        }
        is_used = true;
    }
    if (is_used || flag.meaning == name_of(Role::ignore)) return;

    std::vector<std::string> headings;
    headings.reserve(layout.columns.size());
    for (const Column& column : layout.columns) headings.push_back(in_quotes(column.heading));
    reject({layout.file, layout.header.line},
           fmt::format("--column names {}, and no column is headed so. The headings are {}.", in_quotes(flag.heading),
                       fmt::join(headings, ", ")));
}

bool is_whole_export(const Layout& layout) {
    const std::vector<std::string_view> headings = layout.header.cells.all();
    if (headings.size() < released_headings.size()) return false;
    if (!std::equal(released_headings.begin(), released_headings.end(), headings.begin())) return false;
    // One whose runs were merged in a spreadsheet is an ordinary table again.
    return std::none_of(layout.rows.begin(), layout.rows.end(),
                        [](const GridRow& row) { return row.trimmed_cell(0).empty(); });
}

void interpret_headings(Layout& layout, const TableOptions& options) {
    layout.named_factors = factors_named(layout, options);
    const Factors& named = layout.named_factors;
    for (std::size_t index = 0; index < layout.header.cells.size(); ++index) {
        Column column = column_as_headed(layout, index, named);
        column.index = index;
        take_unit_from_above(layout, column);
        layout.columns.push_back(std::move(column));
    }
    find_exported_program_columns(layout);
    // Of two flags for one column, the later counts.
    for (const ColumnFlag& flag : parse_column_flags(options.columns)) apply_flag(flag, named, layout);
}

}  // namespace

void read_header(Layout& layout, const TableOptions& options) {
    layout.is_export = is_whole_export(layout);
    interpret_headings(layout, options);

    // A doubtful column keeps its likeliest role meanwhile, so that one refusal can tell of all.
    Doubts doubts{layout};
    choose_columns(layout, doubts);
    find_program_columns(layout, options, doubts);
    if (layout.is_wide()) refuse_per_specimen_columns(layout, doubts);
    find_lifespans(layout, doubts);
    refuse_misleading_columns(layout, options, doubts);
    refuse_misleading_counts(layout, doubts);
    settle_quantities(layout, options, doubts);
    judge_unknown_columns(layout, options, doubts);
    settle_outcomes(layout, doubts);

    const std::vector<std::string> warnings = doubts.warnings_or_raise();
    layout.warnings.insert(layout.warnings.end(), warnings.begin(), warnings.end());
}

}  // namespace twistbench
