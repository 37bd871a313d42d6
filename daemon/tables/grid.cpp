#include "daemon/tables/grid.hpp"

#include <csv.h>

#include <algorithm>
#include <memory>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_rows = 1'000'000;
constexpr std::size_t most_columns = 1000;

struct Collector {
    std::vector<GridRow> rows;
    GridRow row{1};
    int line = 1;
    bool too_wide = false;

    static void cell(void* text, std::size_t size, void* self) {
        auto& collector = *static_cast<Collector*>(self);
        const std::string_view cell = size == 0 ? "" : std::string_view{static_cast<const char*>(text), size};
        if (collector.row.cells.size() < most_columns) {
            collector.row.cells.emplace_back(cell);
        } else {
            collector.too_wide |= !cell.empty();
        }
    }

    static void end_of_row(int /*terminator*/, void* self) {
        auto& collector = *static_cast<Collector*>(self);
        auto& cells = collector.row.cells;
        while (!cells.empty() && trim(cells.back()).empty()) cells.pop_back();
        cells.shrink_to_fit();
        if (!cells.empty()) collector.rows.push_back(std::move(collector.row));
        collector.row = {collector.line + 1};
    }
};

/// Stray quotes are forgiven within a line. Across lines they would swallow rows.
bool is_well_quoted(std::string_view row, char delimiter) {
    csv_parser strict{};
    csv_init(&strict, CSV_STRICT);
    csv_set_delim(&strict, static_cast<unsigned char>(delimiter));
    const bool whole = csv_parse(&strict, row.data(), row.size(), nullptr, nullptr, nullptr) == row.size();
    csv_free(&strict);
    return whole;
}

}  // namespace

std::vector<GridRow> parse_grid(const std::string& file, std::string_view text, char delimiter) {
    csv_parser parser{};
    csv_init(&parser, CSV_REPALL_NL);
    const std::unique_ptr<csv_parser, void (*)(csv_parser*)> owner{&parser, csv_free};
    csv_set_delim(&parser, static_cast<unsigned char>(delimiter));
    csv_set_space_func(&parser, [](unsigned char c) { return c == ' ' ? 1 : 0; });
    csv_set_blk_size(&parser, 1U << 16U);
    Collector collector;
    // Line by line, so that each row knows where it began.
    for (const char* row_start = nullptr; !text.empty(); ++collector.line) {
        const int row_line = collector.row.line;
        if (row_line == collector.line) row_start = text.begin();
        const std::size_t end = std::min(text.find_first_of("\r\n"), text.size());
        csv_parse(&parser, text.data(), end, Collector::cell, Collector::end_of_row, &collector);
        csv_parse(&parser, "\n", 1, Collector::cell, Collector::end_of_row, &collector);
        if (row_line < collector.line && collector.row.line != row_line &&
            !is_well_quoted({row_start, text.begin() + end}, delimiter))
            reject({file, row_line}, "a stray quote joins this row to the next. Remove it, or double it.");
        if (collector.too_wide)
            reject({file, collector.line}, "more than 1000 columns. Check that this is a table of lifespans.");
        if (collector.rows.size() > most_rows)
            reject({file, collector.line}, "more than a million rows. Split the file.");
        text.remove_prefix(std::min(text.size(), end + (text.substr(end, 2) == "\r\n" ? 2 : 1)));
    }
    if (collector.row.line != collector.line)
        reject({file, collector.row.line}, "a quote in this row is never closed. Close it, or remove it.");
    return std::move(collector.rows);
}

}  // namespace twistbench
