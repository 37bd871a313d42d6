#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/tables/row_texts.hpp"

namespace twistbench {

inline constexpr std::size_t most_rows = 1'000'000;
inline constexpr std::size_t most_columns = 1000;

struct GridRow {
    /// Where the row begins. A quoted cell may take it over several lines.
    int line = 0;
    /// Without the blank ones at the end.
    RowTexts cells;
    bool starts_with_quote = false;

    /// Empty beyond the row's last cell.
    [[nodiscard]] std::string_view trimmed_cell(std::size_t index) const;
};

/// As a delimiter: any run of spaces and tabs.
inline constexpr char any_blanks = ' ';
/// As a delimiter: a tab, or two spaces or more, so that a cell may hold single ones.
inline constexpr char wide_blanks = '\v';

constexpr bool is_blanks(char delimiter) {
    return delimiter == any_blanks || delimiter == wide_blanks;
}

/// The rows of delimited text that are not blank. Throws BadInput on a quote that never closes.
std::vector<GridRow> parse_grid(const std::string& file, std::string_view text, char delimiter);

}  // namespace twistbench
