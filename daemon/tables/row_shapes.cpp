#include "daemon/tables/row_shapes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/numbers.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

bool is_unit_cell(std::string_view cell) {
    const HeadingWords words = words_of(cell);
    if (run_together(words) == "hmmss" || run_together(words) == "hhmmss") return true;
    return std::any_of(all_dimensions.begin(), all_dimensions.end(),
                       [&](Dimension dimension) { return unit_spelled(words, dimension).has_value(); });
}

void take_unit_row(Layout& layout) {
    if (layout.rows.empty() || !is_unit_row(layout.rows.front(), layout.header)) return;
    layout.units = layout.rows.front();
    if (is_blanks(layout.delimiter) && layout.units.cells.size() != layout.header.cells.size()) {
        reject({layout.file, layout.units.line},
               "these units cannot be matched with the headings. Write - under each heading that has none.");
    }
    std::erase_if(layout.rows, [&](const GridRow& row) { return row.cells == layout.units.cells; });
}

/// R's write.table starts each row with a name that has no heading.
bool has_unheaded_row_names(const Layout& layout) {
    // A first column that numbers the rows under its own heading looks the same, beside a last column with none.
    const Role first_role = interpret_heading(layout.header.cells.front()).role;
    const bool may_be_numbered = first_role == Role::run || first_role == Role::specimen || first_role == Role::channel;

    std::set<std::string_view> names;
    for (const GridRow& row : layout.rows) {
        if (row.cells.size() != layout.header.cells.size() + 1) return false;
        if (!names.insert(row.cells.front()).second) return false;
        if (row.starts_with_quote && layout.header.starts_with_quote) continue;

        // Between commas, one cell too many is more often a decimal comma.
        const bool counts_rows = row.cells.front() == std::to_string(names.size());
        if (!counts_rows || may_be_numbered || layout.delimiter == ',') return false;
    }
    return !layout.rows.empty();
}

void head_row_names(Layout& layout) {
    if (layout.delimiter == no_delimiter || !has_unheaded_row_names(layout)) return;
    layout.header.cells.push_front(row_names_heading);
    if (!layout.units.cells.empty()) layout.units.cells.push_front("");
    layout.notes.emplace_back("Taking the first cell of each row for its name, as R writes it.");
}

std::vector<std::size_t> filled_places(const GridRow& row) {
    std::vector<std::size_t> places;
    for (std::size_t index = 0; index < row.cells.size(); ++index) {
        if (!row.trimmed_cell(index).empty()) places.push_back(index);
    }
    return places;
}

/// Tabs that were typed to make the columns look straight. A row is lined up only if it then fills every column.
void line_up_ragged_tabs(Layout& layout) {
    const std::vector<std::size_t> headed = filled_places(layout.header);
    // Row names with an empty heading above them are cells of their own.
    if (headed.empty() || headed.front() != 0) return;

    bool has_moved_cells = false;
    for (GridRow& row : layout.rows) {
        const std::vector<std::size_t> filled = filled_places(row);
        if (filled == headed || filled.size() != headed.size()) continue;

        RowTexts cells;
        cells.resize(layout.header.cells.size());
        for (std::size_t i = 0; i < filled.size(); ++i) cells.set(headed[i], row.cells[filled[i]]);
        row.cells = std::move(cells);
        has_moved_cells = true;
    }
    if (has_moved_cells) layout.notes.emplace_back("Taking several tabs in a row for one.");
}

/// Whether an empty cell is a value left out, as a spreadsheet writes it, rather than a spare tab.
bool has_true_gaps(const Layout& layout) {
    const std::size_t headings = filled_places(layout.header).size();
    const bool has_unheaded_column = headings < layout.header.cells.size();
    return has_unheaded_column && std::any_of(layout.rows.begin(), layout.rows.end(), [&](const GridRow& row) {
               return filled_places(row).size() != headings;
           });
}

/// Blanks cannot show an empty cell, so nothing tells which one a short row lacks, unless it is a remark at the end.
void require_full_rows(const Layout& layout) {
    std::size_t needed = layout.header.cells.size();
    while (needed > 1 && !interpret_heading(layout.header.cells[needed - 1]).is_read()) --needed;

    std::vector<int> lines;
    for (const GridRow& row : layout.rows) {
        if (row.cells.size() < needed) lines.push_back(row.line);
    }
    if (lines.empty()) return;
    reject({layout.file, lines.front()},
           fmt::format("there are fewer cells than headings on line {}. Write NA for each that is empty.",
                       show_numbers(lines)));
}

}  // namespace

bool is_comment(const GridRow& row) {
    if (row.cells.size() != 1) return false;
    return row.cells.front().empty() || row.cells.front().starts_with("# ");
}

bool is_unit_row(const GridRow& row, const GridRow& header) {
    bool has_unit = false;
    bool has_other_words = false;
    for (std::size_t index = 0; index < row.cells.size(); ++index) {
        const std::string_view cell = row.trimmed_cell(index);
        const std::string_view heading = header.trimmed_cell(index);
        // A heading that is merged over both rows comes twice.
        if (cell == heading && !parse_number(cell)) continue;
        if (cell == "NA" || rough_number(cell)) return false;
        if (words_of(cell).empty()) continue;

        // "F" and "S" are units too, but not in a column of outcomes.
        const bool is_outcome = fate_named(outcome_code(cell)).has_value();
        if (is_outcome && (cell.size() > 1 || interpret_heading(heading).tells_outcome())) return false;
        const bool is_bracketed = cell.starts_with('(') || cell.starts_with('[');
        if (is_bracketed || is_unit_cell(cell)) {
            has_unit = true;
        } else {
            has_other_words = true;
        }
    }
    const bool has_only_dashes = !has_other_words && row.trimmed_cell(0).starts_with('-');
    return has_unit || has_only_dashes;
}

bool is_summary(const GridRow& row) {
    static constexpr auto summary_words = spelled("mean", "average", "avg", "median", "total", "sum", "sd", "std",
                                                  "stdev", "min", "max", "mittelwert", "summe", "moyenne");
    for (const std::string_view cell : row.cells.all()) {
        const std::string text = lower_case(trim(cell));
        const std::string first_word = text.substr(0, text.find_first_of(" .:("));
        if (is_among(first_word, summary_words)) return true;
    }
    return false;
}

const Column* summary_label(const Layout& layout, const GridRow& row) {
    static constexpr auto plain_words =
        spelled("mean", "average", "avg", "median", "total", "subtotal", "stdev", "stddev", "deviation", "dev",
                "variance", "geomean", "mittelwert", "standardabweichung", "summe", "moyenne", "平均", "平均值");
    // These may as well be a unit, a grade or a name, except in place of a specimen's label.
    static constexpr auto label_words =
        spelled("sum", "sd", "std", "min", "max", "minimum", "maximum", "range", "count", "mttf", "sem");
    static constexpr auto other_words = spelled("st", "standard", "geometric", "arithmetic", "grand", "overall", "log",
                                                "life", "value", "error", "of", "all");
    const auto suits_summary = [](const std::string& word) {
        const std::string lower = lower_case(word);
        return is_among(lower, plain_words) || is_among(lower, label_words) || is_among(lower, other_words);
    };
    for (const Column& column : layout.columns) {
        const bool is_unread = !column.is_read() && !column.is_stated();
        if (column.role != Role::specimen && !is_unread) continue;
        const std::string_view cell = row.trimmed_cell(column.index);
        if (cell.empty() || is_ascii_digit(cell.front())) continue;

        const HeadingWords words = words_of(cell);
        const bool stands_for_number = column.index == 0 && parse_integer(layout.rows.front().trimmed_cell(0));
        const bool is_label = column.role == Role::specimen || stands_for_number;
        // As in "Mean at 2 kV".
        if (is_label && has_any_word(words, spelled("mean", "average", "avg", "median"))) return &column;
        if (!std::all_of(words.begin(), words.end(), suits_summary) || run_together(words) == "dev") continue;
        if (has_any_word(words, plain_words) || (is_label && has_any_word(words, label_words))) return &column;
    }
    return nullptr;
}

void keep_data_rows(Layout& layout) {
    for (const GridRow& row : layout.rows) {
        if (row.line >= layout.header.line) break;
        if (row.line + 1 == layout.header.line) layout.above_header = row;
    }
    std::erase_if(layout.rows, [&](const GridRow& row) {
        // Files that were pasted together repeat the header.
        return row.line <= layout.header.line || row.cells == layout.header.cells || is_comment(row);
    });

    take_unit_row(layout);
    head_row_names(layout);
    if (layout.delimiter == '\t' && !has_true_gaps(layout)) line_up_ragged_tabs(layout);
    if (is_blanks(layout.delimiter)) require_full_rows(layout);
}

}  // namespace twistbench
