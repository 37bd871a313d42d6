#include "daemon/tables/empty_cells.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/text.hpp"

namespace twistbench {
namespace {

bool is_empty(const GridRow& row, const Column& column) {
    return column.index >= row.cells.size() || trim(row.cells[column.index]).empty();
}

bool is_summary(const GridRow& row) {
    return std::any_of(row.cells.begin(), row.cells.end(), [](const std::string& cell) {
        const std::string text = lower_case(trim(cell));
        return is_among(text.substr(0, text.find_first_of(" .:(")),
                        "mean average avg median total sum sd std stdev min max mittelwert summe moyenne");
    });
}

/// Merging leaves at least every other cell empty. Fewer gaps are slips, or rows of means.
bool is_merged(const Layout& layout, const Column& column) {
    const auto gaps = std::count_if(layout.rows.begin(), layout.rows.end(),
                                    [&](const GridRow& row) { return is_empty(row, column); });
    return gaps > 1 && 2 * gaps >= std::ssize(layout.rows) && !is_empty(layout.rows.front(), column);
}

/// A row that calls itself a mean or a total keeps its gap, and so is refused.
void fill_down(std::vector<GridRow>& rows, const Column& column) {
    std::string above;
    for (GridRow& row : rows) {
        if (!is_empty(row, column)) {
            above = row.cells[column.index];
        } else if (!is_summary(row)) {
            row.cells.resize(std::max(row.cells.size(), column.index + 1));
            row.cells[column.index] = above;
        }
    }
}

}  // namespace

void settle_empty_cells(Layout& layout) {
    std::erase_if(layout.others, [&](const Column& column) {
        return column.role <= Role::temperature &&
               std::all_of(layout.rows.begin(), layout.rows.end(),
                           [&](const GridRow& row) { return is_empty(row, column); });
    });
    std::vector<std::string> merged;
    for (const Column& column : layout.others) {
        if ((column.role > Role::temperature && column.role != Role::run) || !is_merged(layout, column)) continue;
        fill_down(layout.rows, column);
        merged.push_back(printable(column.heading));
    }
    if (!merged.empty())
        layout.notes.push_back(fmt::format(
            "Taking empty cells for merged ones, with the value above, under {}. Check that no row is a mean.",
            fmt::join(merged, ", ")));
}

}  // namespace twistbench
