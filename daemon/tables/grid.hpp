#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace twistbench {

struct GridRow {
    /// Where the row begins. A quoted cell may take it over several lines.
    int line = 0;
    /// Without the blank ones at the end.
    std::vector<std::string> cells;

    /// Empty beyond the row's last cell.
    [[nodiscard]] std::string_view trimmed_cell(std::size_t index) const;
};

/// The rows of delimited text that are not blank. Throws BadInput on a quote that never closes.
std::vector<GridRow> parse_grid(const std::string& file, std::string_view text, char delimiter);

}  // namespace twistbench
