#include "daemon/tables/workbook/sheet_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "config/problems.hpp"
#include "config/source_file.hpp"
#include "config/text.hpp"
#include "daemon/tables/workbook/archive.hpp"

namespace twistbench {
namespace {

/// As many as the largest export that can be read has.
constexpr std::size_t most_cells = 10'000'000;
constexpr long long highest_row = 100'000'000;
constexpr const char* too_many_rows = "has more than a million rows. Split it.";

}  // namespace

void SheetBuilder::begin_sheet(std::string name, bool is_hidden) {
    sheets_.push_back({.name = std::move(name), .is_hidden = is_hidden});
    merges_.clear();
}

GridRow* SheetBuilder::open_row(long long row) {
    std::vector<GridRow>& rows = sheets_.back().rows;
    if (rows.empty() || rows.back().line != row) return nullptr;
    return &rows.back();
}

void SheetBuilder::set(long long row, long long column, std::string_view text) {
    if (trim(text).empty()) return;
    if (column >= static_cast<long long>(most_columns)) {
        refuse(fmt::format("has more than 1000 columns, in row {}. Clear what lies far to the right.", row));
    }

    std::vector<GridRow>& rows = sheets_.back().rows;
    if (open_row(row) == nullptr) {
        const int last_row = rows.empty() ? 0 : rows.back().line;
        if (row < last_row || row < 1 || row > highest_row) refuse_as_damaged("its rows are out of order");
        if (rows.size() == most_rows) refuse(too_many_rows);
        rows.push_back({.line = static_cast<int>(row)});
    }
    put(rows.back(), static_cast<std::size_t>(column), text);
}

void SheetBuilder::put(GridRow& row, std::size_t column, std::string_view text) {
    const std::size_t width = std::max(row.cells.size(), column + 1);
    spend(width - row.cells.size(), text.size());
    row.cells.set(column, text);
}

void SheetBuilder::repeat_row(long long row, long long times) {
    if (times < 2 || open_row(row) == nullptr) return;

    std::vector<GridRow>& rows = sheets_.back().rows;
    const auto copies = static_cast<std::size_t>(times - 1);
    if (rows.size() + copies > most_rows) refuse(too_many_rows);

    GridRow copy = rows.back();
    std::size_t row_bytes = 0;
    for (const std::string_view cell : copy.cells.all()) row_bytes += cell.size();
    spend(copies * copy.cells.size(), copies * row_bytes);
    for (std::size_t i = 0; i < copies; ++i) {
        ++copy.line;
        rows.push_back(copy);
    }
}

void SheetBuilder::merge_down(long long first_row, long long last_row, long long column) {
    if (last_row <= first_row || column >= static_cast<long long>(most_columns)) return;
    spend(1, 0);
    merges_.push_back({.first_row = first_row, .last_row = last_row, .column = column});
}

void SheetBuilder::note_hidden(long long row) {
    if (open_row(row) != nullptr) sheets_.back().has_hidden_rows = true;
}

/// A row with nothing of its own stays out: it is only the lower half of the one above.
void SheetBuilder::fill(const Merge& merge) {
    std::vector<GridRow>& rows = sheets_.back().rows;
    auto row = std::ranges::lower_bound(rows, merge.first_row, {}, &GridRow::line);
    const auto column = static_cast<std::size_t>(merge.column);
    if (row == rows.end() || row->line != merge.first_row || row->trimmed_cell(column).empty()) return;

    const std::string text{row->cells[column]};
    for (++row; row != rows.end() && row->line <= merge.last_row; ++row) {
        spend(1, 0);
        put(*row, column, text);
    }
}

void SheetBuilder::end_sheet() {
    for (const Merge& merge : merges_) fill(merge);
}

void SheetBuilder::spend(std::size_t cells, std::size_t bytes) {
    cells_ += cells;
    // Each cell has a delimiter.
    bytes_ += cells + bytes;
    if (cells_ > most_cells || bytes_ > largest_lifespan_file) refuse_as_too_large();
}

void SheetBuilder::refuse(std::string_view why) const {
    throw BadInput{fmt::format("the sheet {} {}", in_quotes(sheets_.back().name), why)};
}

std::string number_text(double value) {
    return fmt::format("{:.15g}", value);
}

std::string duration_text(double seconds) {
    constexpr double longest = 1e12;
    constexpr long long per_second = 1000;
    if (!(seconds >= 0 && seconds < longest)) return number_text(seconds) + " s";

    // A spreadsheet keeps a time as a fraction of a day, and shows no less than milliseconds.
    const long long ticks = std::llround(seconds * per_second);
    const long long whole = ticks / per_second;
    std::string text = fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
    if (ticks % per_second == 0) return text;
    return fmt::format("{}.{:03}", text, ticks % per_second);
}

std::string percent_text(double share) {
    return number_text(100 * share) + " %";
}

}  // namespace twistbench
