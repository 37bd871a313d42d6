#include "daemon/tables/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace twistbench {

const Column* Layout::find(Role role) const {
    for (const Column& column : columns) {
        if (column.role == role) return &column;
    }
    return nullptr;
}

bool Layout::has(Factor factor) const {
    return std::any_of(columns.begin(), columns.end(),
                       [&](const Column& column) { return column.factor == factor || column.level.has(factor); });
}

bool Layout::tells_outcome() const {
    if (has(Role::failed_count) || has(Role::censored_count)) return true;
    return std::any_of(columns.begin(), columns.end(), [](const Column& column) { return column.tells_outcome(); });
}

const Column* Layout::results() const {
    if (has(Role::lifespan)) return find(Role::lifespan);
    if (!has_times() && has(Role::breakdown_voltage)) return find(Role::breakdown_voltage);
    return find(Role::low);
}

std::string Layout::full_heading(std::size_t index) const {
    const std::string_view heading = header.trimmed_cell(index);
    const std::string_view unit = units.trimmed_cell(index);
    if (unit == heading || words_of(unit).empty()) return std::string{heading};
    return fmt::format("{} ({})", heading, unit);
}

std::string_view Layout::heading_above(std::size_t index) const {
    while (index > 0 && above_header.trimmed_cell(index).empty()) --index;
    return above_header.trimmed_cell(index);
}

bool Layout::is_wide() const {
    return std::ranges::count(columns, Role::lifespan, &Column::role) > 1 ||
           std::ranges::count(columns, Role::breakdown_voltage, &Column::role) > 1;
}

bool Layout::has_column_per_level() const {
    return std::any_of(columns.begin(), columns.end(), [](const Column& column) { return !column.level.empty(); });
}

}  // namespace twistbench
