#include "daemon/tables/layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr std::size_t header_within_bytes = 32768;
constexpr std::size_t header_within_rows = 50;

std::vector<Column> columns_of(const GridRow& row) {
    std::vector<Column> columns;
    for (std::size_t i = 0; i < row.cells.size(); ++i) {
        if (auto column = interpret_heading(row.cells[i])) columns.emplace_back(std::move(*column)).index = i;
    }
    // "Voltage source" beside "Voltage (kV)" is just another column.
    const std::vector<Column> all = columns;
    std::erase_if(columns, [&](const Column& column) {
        return !column.unknown_unit.empty() && std::any_of(all.begin(), all.end(), [&](const Column& other) {
            return other.role == column.role && other.unknown_unit.empty();
        });
    });
    return columns;
}

int header_score(const GridRow& row) {
    int score = 0;
    bool has_lifespan = false;
    for (const Column& column : columns_of(row)) {
        score += column.unit ? 3 : column.unknown_unit.empty() ? 2 : 1;
        has_lifespan |= column.role == Role::lifespan;
    }
    return has_lifespan ? score : 0;
}

/// The start of the file as rows, with no complaint about a quote that the cut or a wrong delimiter leaves open.
std::vector<GridRow> first_rows(const SourceFile& source, char delimiter) {
    const std::string start = source.text.substr(0, header_within_bytes);
    for (const std::string& text :
         {start, start + '"', replace_all(start, "\"", ""), start.substr(0, start.find_first_of("\r\n"))}) {
        try {
            std::vector<GridRow> rows = parse_grid(source.name, text, delimiter);
            rows.resize(std::min(rows.size(), header_within_rows));
            return rows;
        } catch (const BadInput&) {
            continue;
        }
    }
    return {};
}

void note_ignored(const Place& place, Layout& layout, Problems& problems) {
    const std::vector<Column> known = columns_of(layout.header);
    std::vector<std::string> ignored;
    for (std::size_t index = 0; index < layout.header.cells.size(); ++index) {
        const std::string& heading = layout.header.cells[index];
        if (trim(heading).empty() ||
            std::any_of(known.begin(), known.end(), [&](const Column& one) { return one.index == index; }))
            continue;
        ignored.push_back(printable(heading));
        const auto role = role_hinted(heading);
        if (!role || layout.find(*role) != nullptr ||
            (role == Role::outcome && (layout.find(Role::censored) != nullptr || layout.find(Role::failed) != nullptr)))
            continue;
        const std::string wanted = role == Role::outcome ? "outcome, censored or failed"
                                   : role == Role::excluded
                                       ? "excluded"
                                       : std::string{name_of(static_cast<Factor>(*role))} + " with its unit";
        problems.add(place,
                     fmt::format("column {} ({}) is not understood, and seems to matter. Head it {}, or remove it.",
                                 index + 1, printable(heading), wanted));
    }
    if (!ignored.empty()) layout.notes.push_back(fmt::format("Ignoring these columns: {}.", fmt::join(ignored, ", ")));
}

/// Rows above the header are a title, unless they are a table of lifespans themselves.
void require_one_table(const std::string& file, const Layout& layout) {
    for (auto row = layout.rows.begin(); row + 1 < layout.rows.end() && row[1].line < layout.header.line; ++row) {
        for (const Column& column : columns_of(*row)) {
            if (column.role == Role::lifespan && column.unknown_unit.empty() && column.index < row[1].cells.size() &&
                parse_number(replace_all(row[1].cells[column.index], ",", ".")))
                reject({file, layout.header.line}, fmt::format("a second table begins here, with other columns than "
                                                               "that at line {}. Join them under one header.",
                                                               row->line));
        }
    }
}

void sort_columns(const std::string& file, Layout& layout) {
    Problems problems;
    const Place place{file, layout.header.line};
    for (Column& column : columns_of(layout.header)) {
        if (!column.unknown_unit.empty()) {
            problems.add(place, fmt::format("column {} has no unit that is known. Write it like \"({})\", or rename "
                                            "the column if it holds something else.",
                                            in_quotes(column.heading),
                                            split(example_of(*dimension_of(column.role)), " ").back()));
        }
        const Column* twin = layout.find(column.role);
        for (const Column& other : layout.lifespans) {
            if (column.role == Role::lifespan &&
                (other.specimen == column.specimen || other.specimen.empty() || column.specimen.empty()))
                twin = &other;
        }
        if (twin != nullptr)
            problems.add(place, fmt::format("columns {} and {} hold the same thing. Remove or rename one.",
                                            in_quotes(twin->heading), in_quotes(column.heading)));
        (column.role == Role::lifespan ? layout.lifespans : layout.others).push_back(std::move(column));
    }
    for (const Role role : {Role::low, Role::high, Role::outcome, Role::censored, Role::failed}) {
        const Column* column = layout.find(role);
        if (column != nullptr && layout.lifespans.size() > 1) {
            problems.add(
                place, fmt::format(
                           "column {} needs one row for each specimen. In a row for each run, mark a survivor as >120.",
                           in_quotes(column->heading)));
        }
    }
    note_ignored(place, layout, problems);
    problems.raise_if_any();
}

}  // namespace

const Column* Layout::find(Role role) const {
    const auto column = std::find_if(others.begin(), others.end(), [&](const Column& one) { return one.role == role; });
    return column == others.end() ? nullptr : &*column;
}

Layout find_layout(const SourceFile& source) {
    Layout layout;
    int best = 0;
    for (const char delimiter : {',', ';', '\t', '|'}) {
        for (const GridRow& row : first_rows(source, delimiter)) {
            if (const int score = header_score(row); score > best) {
                best = score;
                layout = {delimiter, row};
            }
        }
    }
    if (best == 0)
        reject({source.name, 1},
               "no column holds lifespans. Head one like \"lifespan_min\" or \"Lifespan (h)\", or several like "
               "\"Specimen 1 (min)\".");
    // With a single column nothing parts the cells, so a comma belongs to the number.
    const bool single = layout.header.cells.size() == 1;
    layout.rows = parse_grid(source.name, source.text, single ? ';' : layout.delimiter);
    if (single) {
        for (GridRow& row : layout.rows) row.cells[0].erase(row.cells[0].find_last_not_of(',') + 1);
    }
    require_one_table(source.name, layout);
    std::erase_if(layout.rows, [&](const GridRow& row) {
        const bool comment = row.cells.size() == 1 && (row.cells[0].empty() || row.cells[0].starts_with("# "));
        return row.line <= layout.header.line || row.cells == layout.header.cells || comment;
    });
    sort_columns(source.name, layout);
    if (source.code_page_guessed)
        layout.notes.emplace_back("Reading it as Windows-1252. If letters come out wrong, save it as \"CSV UTF-8\".");
    return layout;
}

}  // namespace twistbench
