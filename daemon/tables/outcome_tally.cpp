#include "daemon/tables/outcome_tally.hpp"

#include <algorithm>
#include <string_view>
#include <vector>

#include "daemon/tables/numbers.hpp"

namespace twistbench {
namespace {

double rough_value(const GridRow& row, const Column* column, double otherwise) {
    if (column == nullptr) return otherwise;
    const auto number = rough_number(row.trimmed_cell(column->index));
    return number ? number->value : otherwise;
}

std::vector<std::string_view> level_cells(const Layout& layout, const GridRow& row) {
    std::vector<std::string_view> cells;
    for (const Column& column : layout.columns) {
        if (column.tells_stress()) cells.push_back(row.trimmed_cell(column.index));
    }
    return cells;
}

}  // namespace

std::optional<std::string> OutcomeTally::code_of_longest() const {
    constexpr double nearly_all = 0.8;
    constexpr double half = 0.5;

    std::optional<std::string> found;
    for (const auto& [code, use] : codes) {
        if (use.longest <= half * use.specimens) continue;
        // Some specimen is always the last, so one alone shows nothing.
        const bool stands_out = use.longest >= nearly_all * use.specimens && use.longest > 1;
        if (found || !stands_out) return std::nullopt;
        found = code;
    }
    return found;
}

OutcomeTally tally_outcomes(const Layout& layout, const Column& column) {
    const Column* times = layout.results();
    const Column* counts = layout.find(Role::count);

    std::map<std::vector<std::string_view>, double> longest_at_level;
    for (const GridRow& row : layout.rows) {
        double& longest = longest_at_level[level_cells(layout, row)];
        longest = std::max(longest, rough_value(row, times, 0));
    }

    OutcomeTally tally;
    for (const GridRow& row : layout.rows) {
        const std::string_view cell = row.trimmed_cell(column.index);
        const OutcomeTally::Use first{.cell = std::string{cell}, .first_line = row.line};
        OutcomeTally::Use& use = tally.codes.try_emplace(outcome_code(cell), first).first->second;

        const double specimens = rough_value(row, counts, 1);
        use.specimens += specimens;
        tally.specimens += specimens;
        if (rough_value(row, times, 0) == longest_at_level.at(level_cells(layout, row))) use.longest += specimens;
    }
    return tally;
}

}  // namespace twistbench
