#include "daemon/tables/empty_cells.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <string>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/row_shapes.hpp"

namespace twistbench {
namespace {

/// Columns that are merged together. A row has a gap where it leaves them all empty.
using MergedColumns = std::vector<const Column*>;

bool is_gap(const GridRow& row, const MergedColumns& columns) {
    return std::ranges::all_of(columns, [&](const Column* column) { return row.trimmed_cell(column->index).empty(); });
}

/// Merging leaves at least every other cell empty. Fewer gaps are slips, or rows of means.
bool looks_merged(const std::vector<GridRow>& rows, const MergedColumns& columns) {
    const auto gaps = std::ranges::count_if(rows, [&](const GridRow& row) { return is_gap(row, columns); });
    if (gaps <= 1) return false;
    if (2 * gaps < std::ssize(rows)) return false;
    return !is_gap(rows.front(), columns);
}

void fill_down(std::vector<GridRow>& rows, const MergedColumns& columns) {
    const GridRow* above = &rows.front();
    for (GridRow& row : rows) {
        if (!is_gap(row, columns)) {
            above = &row;
            continue;
        }
        // A row that calls itself a mean or a total keeps its gap, and so is refused.
        if (is_summary(row)) continue;

        for (const Column* column : columns) {
            if (column->index >= above->cells.size()) continue;
            row.cells.set(column->index, above->cells[column->index]);
        }
    }
}

/// What the specimens of a run have in common is what people merge.
std::vector<MergedColumns> columns_to_merge(const Layout& layout, const TableOptions& options) {
    const auto is_programmed = [&](Factor factor) {
        if (layout.has(Role::ramp_rate)) return factor == Factor::voltage;
        return layout.has(Role::program) && options.is_programmed(factor);
    };

    // A program stands in place of a level, so that each is empty where the other is not.
    MergedColumns program_or_level;
    std::vector<MergedColumns> groups;
    for (const Column& column : layout.columns) {
        if (column.role == Role::run || (column.factor && !is_programmed(*column.factor))) {
            groups.push_back({&column});
        } else if (column.tells_stress()) {
            program_or_level.push_back(&column);
        }
    }
    if (!program_or_level.empty()) groups.push_back(program_or_level);
    return groups;
}

}  // namespace

void fill_merged_cells(Layout& layout, const TableOptions& options) {
    // Where an export's columns have only been moved, its empty levels are still its programs'.
    if (layout.is_export || layout.has(Role::program_segments)) return;

    std::vector<std::string> merged;
    for (const MergedColumns& columns : columns_to_merge(layout, options)) {
        if (!looks_merged(layout.rows, columns)) continue;
        fill_down(layout.rows, columns);
        for (const Column* column : columns) merged.push_back(printable(column->heading));
    }
    if (merged.empty()) return;

    layout.notes.push_back(
        fmt::format("Taking empty cells for merged ones, with the value above, under {}. Check that no row is a mean.",
                    fmt::join(merged, ", ")));
}

}  // namespace twistbench
