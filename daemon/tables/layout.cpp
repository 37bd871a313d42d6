#include "daemon/tables/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/header.hpp"

namespace twistbench {
namespace {

constexpr std::size_t header_within_bytes = 32768;
constexpr std::size_t header_within_rows = 50;

/// The better a heading is understood, the likelier it is one.
int heading_score(const Column& column) {
    if (column.unit) return 3;
    if (column.has_unknown_unit) return 1;
    return 2;
}

/// 0 for a row that cannot be the header.
int header_score(const GridRow& row) {
    int score = 0;
    bool has_lifespan = false;
    for (const Column& column : columns_headed_by(row)) {
        score += heading_score(column);
        if (column.role == Role::lifespan) has_lifespan = true;
    }
    return has_lifespan ? score : 0;
}

/// The start of the file as rows, with no complaint about a quote that the cut or a wrong delimiter leaves open.
std::vector<GridRow> first_rows(const SourceFile& source, char delimiter) {
    const std::string start = source.text.substr(0, header_within_bytes);
    const std::string with_quote_closed = start + '"';
    const std::string without_quotes = replace_all(start, "\"", "");
    const std::string first_line = start.substr(0, start.find_first_of("\r\n"));

    for (const std::string* attempt : {&start, &with_quote_closed, &without_quotes, &first_line}) {
        try {
            std::vector<GridRow> rows = parse_grid(source.name, *attempt, delimiter);
            rows.resize(std::min(rows.size(), header_within_rows));
            return rows;
        } catch (const BadInput&) {
            continue;
        }
    }
    return {};
}

/// The delimiter and the row that make the best header together.
Layout find_header(const SourceFile& source) {
    Layout layout;
    int best_score = 0;
    for (const char delimiter : {',', ';', '\t', '|'}) {
        for (const GridRow& row : first_rows(source, delimiter)) {
            const int score = header_score(row);
            if (score <= best_score) continue;
            best_score = score;
            layout.delimiter = delimiter;
            layout.header = row;
        }
    }

    if (best_score == 0) {
        reject({source.name, 1},
               "no column holds lifespans. Head one like \"lifespan_min\" or \"Lifespan (h)\", or several like "
               "\"Specimen 1 (min)\".");
    }
    return layout;
}

/// With a single column nothing parts the cells, so a comma belongs to the number, unless it ends the row.
std::vector<GridRow> parse_single_column(const SourceFile& source) {
    std::vector<GridRow> rows = parse_grid(source.name, source.text, ';');
    for (GridRow& row : rows) {
        std::string& cell = row.cells.front();
        while (cell.ends_with(',')) cell.pop_back();
    }
    return rows;
}

/// Whether `row` has a lifespan heading with a number below it.
bool heads_lifespans(const GridRow& row, const GridRow& below) {
    for (const Column& column : columns_headed_by(row)) {
        if (column.role != Role::lifespan) continue;
        if (column.has_unknown_unit) continue;
        if (column.index >= below.cells.size()) continue;
        if (parse_number(replace_all(below.cells[column.index], ",", "."))) return true;
    }
    return false;
}

/// Rows above the header are a title, unless they are a table of lifespans themselves.
void require_one_table(const std::string& file, const Layout& layout) {
    for (std::size_t i = 1; i < layout.rows.size(); ++i) {
        const GridRow& row = layout.rows[i - 1];
        const GridRow& below = layout.rows[i];
        if (below.line >= layout.header.line) return;
        if (!heads_lifespans(row, below)) continue;

        reject({file, layout.header.line},
               fmt::format("a second table begins here, with other columns than that at line {}. Join them under one "
                           "header.",
                           row.line));
    }
}

bool is_comment(const GridRow& row) {
    if (row.cells.size() != 1) return false;
    return row.cells.front().empty() || row.cells.front().starts_with("# ");
}

bool is_data_row(const GridRow& row, const GridRow& header) {
    if (row.line <= header.line) return false;
    // Files that were pasted together repeat the header.
    if (row.cells == header.cells) return false;
    return !is_comment(row);
}

}  // namespace

const Column* Layout::find(Role role) const {
    for (const Column& column : others) {
        if (column.role == role) return &column;
    }
    return nullptr;
}

Layout find_layout(const SourceFile& source) {
    Layout layout = find_header(source);
    if (layout.header.cells.size() == 1) {
        layout.rows = parse_single_column(source);
    } else {
        layout.rows = parse_grid(source.name, source.text, layout.delimiter);
    }

    require_one_table(source.name, layout);
    std::erase_if(layout.rows, [&](const GridRow& row) { return !is_data_row(row, layout.header); });
    read_header(source.name, layout);

    if (source.code_page_guessed) {
        layout.notes.emplace_back("Reading it as Windows-1252. If letters come out wrong, save it as \"CSV UTF-8\".");
    }
    return layout;
}

}  // namespace twistbench
