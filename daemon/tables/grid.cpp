#include "daemon/tables/grid.hpp"

#include <csv.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

/// libcsv grows its buffer for a cell by this much at a time.
constexpr std::size_t cell_buffer_step = 65536;

/// Gathers what libcsv's callbacks hand over.
struct RowCollector {
    std::vector<GridRow> rows;
    GridRow open_row{.line = 1};
    /// The line that is being parsed.
    int line = 1;
    bool is_too_wide = false;

    static void on_cell(void* bytes, std::size_t size, void* self) {
        auto& collector = *static_cast<RowCollector*>(self);
        // For an empty cell, libcsv may have no buffer yet.
        std::string_view cell;
        if (size > 0) cell = {static_cast<const char*>(bytes), size};

        if (collector.open_row.cells.size() < most_columns) {
            collector.open_row.cells.push_back(cell);
        } else if (!cell.empty()) {
            collector.is_too_wide = true;
        }
    }

    static void on_end_of_row(int /*terminator*/, void* self) {
        auto& collector = *static_cast<RowCollector*>(self);
        RowTexts& cells = collector.open_row.cells;
        while (!cells.empty() && trim(cells.back()).empty()) cells.resize(cells.size() - 1);

        // A copy takes only the room that it needs, and the open row keeps its own for the next.
        if (!cells.empty()) collector.rows.push_back(collector.open_row);
        cells.clear();
        collector.open_row.line = collector.line + 1;
        collector.open_row.starts_with_quote = false;
    }
};

/// By default libcsv would trim tabs too, which may be the delimiter.
int is_padding(unsigned char c) {
    return c == ' ' ? 1 : 0;
}

bool is_well_quoted(std::string_view row, char delimiter) {
    csv_parser strict{};
    csv_init(&strict, CSV_STRICT);
    csv_set_delim(&strict, static_cast<unsigned char>(delimiter));
    const std::size_t parsed = csv_parse(&strict, row.data(), row.size(), nullptr, nullptr, nullptr);
    csv_free(&strict);
    return parsed == row.size();
}

/// Takes the first line off `text`, and returns it without its CR, LF or CR LF.
std::string_view take_line(std::string_view& text) {
    const std::string_view line{text.begin(),
                                std::ranges::find_if(text, [](char c) { return c == '\r' || c == '\n'; })};
    text.remove_prefix(line.size());
    if (text.starts_with('\r')) text.remove_prefix(1);
    if (text.starts_with('\n')) text.remove_prefix(1);
    return line;
}

void require_within_limits(const std::string& file, const RowCollector& collector) {
    if (collector.is_too_wide) {
        reject({file, collector.line}, "more than 1000 columns. Check that this is a table of lifespans.");
    }
    if (collector.rows.size() > most_rows) reject({file, collector.line}, "more than a million rows. Split the file.");
}

/// Whether the run of blanks that `rest` starts with parts two cells.
bool parts_cells(std::string_view rest, char delimiter) {
    const std::string_view blanks = rest.substr(0, rest.find_first_not_of(" \t"));
    if (blanks != " ") return true;
    // A unit in brackets belongs to the heading before it.
    return delimiter == any_blanks && !rest.starts_with(" (") && !rest.starts_with(" [");
}

/// The line with one tab between its cells.
std::string with_tabs(std::string_view line, char delimiter) {
    line = trim(line);
    if (line.starts_with("# ")) return replace_all(std::string{line}, "\t", " ");

    std::string text;
    bool is_quoted = false;
    while (!line.empty()) {
        const char c = line.front();
        if (c == '"') is_quoted = !is_quoted;
        const bool is_blank = c == ' ' || c == '\t';
        if (is_blank && !is_quoted && parts_cells(line, delimiter)) {
            text += '\t';
            line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
        } else {
            text += c;
            line.remove_prefix(1);
        }
    }
    return text;
}

std::vector<GridRow> parse_spaced_grid(const std::string& file, std::string_view text, char delimiter) {
    std::string tabbed;
    while (!text.empty()) tabbed += with_tabs(take_line(text), delimiter) + '\n';
    return parse_grid(file, tabbed, '\t');
}

}  // namespace

std::string_view GridRow::trimmed_cell(std::size_t index) const {
    if (index >= cells.size()) return {};
    return trim(cells[index]);
}

std::vector<GridRow> parse_grid(const std::string& file, std::string_view text, char delimiter) {
    if (is_blanks(delimiter)) return parse_spaced_grid(file, text, delimiter);

    csv_parser parser{};
    // Blank lines end a row too, so that the count of lines holds.
    csv_init(&parser, CSV_REPALL_NL);
    const std::unique_ptr<csv_parser, void (*)(csv_parser*)> owner{&parser, csv_free};
    csv_set_delim(&parser, static_cast<unsigned char>(delimiter));
    csv_set_space_func(&parser, is_padding);
    csv_set_blk_size(&parser, cell_buffer_step);

    RowCollector collector;
    const auto feed = [&](std::string_view bytes) {
        csv_parse(&parser, bytes.data(), bytes.size(), RowCollector::on_cell, RowCollector::on_end_of_row, &collector);
    };

    // Line by line, so that each row knows where it began.
    const char* row_start = nullptr;
    while (!text.empty()) {
        const int row_line = collector.open_row.line;
        const bool continues_row = row_line < collector.line;
        const std::string_view line = take_line(text);
        if (!continues_row) {
            row_start = line.data();
            collector.open_row.starts_with_quote = line.starts_with('"');
        }
        feed(line);
        feed("\n");

        // Stray quotes are let pass within a line. Across lines they would swallow rows.
        const bool ends_row = collector.open_row.line != row_line;
        if (continues_row && ends_row) {
            const std::string_view row{row_start, line.data() + line.size()};
            if (!is_well_quoted(row, delimiter)) {
                reject({file, row_line}, "a stray quote joins this row to the next. Remove it, or double it.");
            }
        }
        require_within_limits(file, collector);
        ++collector.line;
    }

    const bool ends_inside_row = collector.open_row.line != collector.line;
    if (ends_inside_row) {
        reject({file, collector.open_row.line}, "a quote in this row is never closed. Close it, or remove it.");
    }
    return std::move(collector.rows);
}

}  // namespace twistbench
