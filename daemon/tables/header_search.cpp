#include "daemon/tables/header_search.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <compare>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/numbers.hpp"
#include "daemon/tables/row_shapes.hpp"
#include "daemon/tables/voltage_headings.hpp"

namespace twistbench {
namespace {

constexpr std::size_t header_within_bytes = 32768;
constexpr std::size_t header_within_rows = 50;

/// How much a row looks like the header. Any evidence of a higher kind outweighs all points.
struct HeaderScore {
    enum class Evidence {
        none,
        /// Words, with numbers below them.
        shape,
        /// A heading of breakdown voltages, with its unit or a number below it.
        voltages,
        /// A heading that may be that of lifespans.
        likely_lifespans,
        /// A heading that names lifespans, with a number below it.
        lifespans,
        /// Headings that --column names.
        flags
    };

    Evidence evidence = Evidence::none;
    int points = 0;

    friend auto operator<=>(const HeaderScore&, const HeaderScore&) = default;
};

using Evidence = HeaderScore::Evidence;

/// The better a heading is understood, the likelier it is one.
int heading_points(const Column& column) {
    // Beside lifespans, breakdown voltages may be any other column.
    if (!column.is_read() || column.role == Role::breakdown_voltage) return 0;
    if (column.unit) return 3;
    if (column.has_unknown_unit) return 1;
    return 2;
}

Evidence evidence_in(const Column& column, bool has_number_below) {
    if (column.role == Role::breakdown_voltage && (has_number_below || column.unit)) return Evidence::voltages;
    const bool holds_times = column.role == Role::lifespan || column.role == Role::low || column.role == Role::high;
    if (!holds_times) return Evidence::none;

    const bool names_lifespans = column.role == Role::lifespan && column.certainty == Certainty::named;
    if (column.has_unknown_unit) return names_lifespans ? Evidence::shape : Evidence::none;
    if (names_lifespans && has_number_below) return Evidence::lifespans;
    if (names_lifespans || has_number_below) return Evidence::likely_lifespans;
    return Evidence::none;
}

bool is_number_cell(std::string_view cell) {
    return rough_number(trim(cell)).has_value();
}

bool is_bare_number(std::string_view cell) {
    const auto number = rough_number(trim(cell));
    return number && !number->has_unit;
}

/// The first row of data, if `rows` starts with the header.
const GridRow* row_below_header(std::span<const GridRow> rows) {
    for (const GridRow& row : rows.subspan(1)) {
        if (!is_comment(row) && !is_unit_row(row, rows.front())) return &row;
    }
    return nullptr;
}

/// Most of the rows that are searched are data, whose few words come again and again.
class HeadingMemory {
public:
    const Column& interpreted(std::string_view cell) {
        const auto [known, is_new] = columns_.try_emplace(std::string{cell});
        Column& column = known->second;
        if (!is_new || is_bare_number(cell)) return column;

        column = interpret_heading(cell);
        if (column.is_read()) return column;
        const std::optional<Column> voltages = breakdown_voltage_column(cell);
        if (voltages && !voltages->has_unknown_unit) column = *voltages;
        return column;
    }

private:
    std::map<std::string, Column> columns_;
};

/// For the first of `rows`.
HeaderScore header_score(std::span<const GridRow> rows, char delimiter, const ColumnFlags& flags,
                         HeadingMemory& headings) {
    static const GridRow no_row;
    const GridRow& row = rows.front();
    const GridRow* found_below = row_below_header(rows);
    const GridRow& below = found_below != nullptr ? *found_below : no_row;

    // Any sentence has words between blanks, so those count only above as many cells, or R's row names and as many.
    const bool has_row_name = below.cells.size() == row.cells.size() + 1;
    const bool is_as_wide = has_row_name || below.cells.size() == row.cells.size();
    if (is_blanks(delimiter) && (!is_as_wide || row.cells.size() < 2)) return {};

    HeaderScore score;
    const bool has_numbers_below = std::ranges::any_of(below.cells.all(), is_number_cell);
    const bool has_only_words = std::ranges::none_of(row.cells.all(), is_bare_number);
    if (has_only_words && has_numbers_below) score.evidence = Evidence::shape;

    for (std::size_t index = 0; index < row.cells.size(); ++index) {
        const Column& column = headings.interpreted(row.cells[index]);
        const bool has_number_below = is_number_cell(below.trimmed_cell(index)) ||
                                      (has_row_name && is_number_cell(below.trimmed_cell(index + 1)));
        // In a row of data, "2 kV" is no heading.
        const std::string_view cell_below = marked_time(below.trimmed_cell(index)).digits;
        const bool may_be_data =
            !column.level.empty() && (!has_only_words || !headings.interpreted(cell_below).level.empty());
        if (!may_be_data) score.evidence = std::max(score.evidence, evidence_in(column, has_number_below));
        score.points += heading_points(column);

        // A flag that numbers its column would suit any row.
        const auto names_it = [&](const ColumnFlag& flag) { return flag.is_for(row.cells[index], most_columns); };
        if (std::any_of(flags.begin(), flags.end(), names_it) && has_numbers_below) {
            score.evidence = Evidence::flags;
            score.points += 3;
        }
    }
    // Among rows of words that say nothing, a title has fewer.
    if (score.evidence == Evidence::shape || score.evidence == Evidence::voltages) {
        score.points += static_cast<int>(row.cells.size());
    }
    if (score.evidence == Evidence::voltages && has_numbers_below) ++score.points;
    return score;
}

struct FoundHeader {
    HeaderScore score;
    GridRow row;
    char delimiter = ',';
};

/// Replaces `best` by any better header among the rows.
void look_for_header(std::span<const GridRow> rows, char delimiter, const ColumnFlags& flags, FoundHeader& best) {
    HeadingMemory headings;
    for (std::size_t i = 0; i < std::min(rows.size(), header_within_rows); ++i) {
        const std::span<const GridRow> nearby = rows.subspan(i, std::min(rows.size() - i, header_within_rows));
        const HeaderScore score = header_score(nearby, delimiter, flags, headings);
        if (score.evidence == Evidence::none || score <= best.score) continue;
        best = {.score = score, .row = rows[i], .delimiter = delimiter};
    }
}

/// The start of the file as rows, with no complaint about a quote that the cut or a wrong delimiter leaves open.
std::vector<GridRow> first_rows(const SourceFile& source, char delimiter) {
    const std::string start = source.text.substr(0, header_within_bytes);
    const std::string with_quote_closed = start + '"';
    const std::string without_quotes = replace_all(start, "\"", "");
    const std::string first_line = start.substr(0, start.find_first_of("\r\n"));

    for (const std::string* attempt : {&start, &with_quote_closed, &without_quotes, &first_line}) {
        try {
            return parse_grid(source.name, *attempt, delimiter);
        } catch (const BadInput&) {
            continue;
        }
    }
    return {};
}

/// With a single column nothing parts the cells, so a comma belongs to the number, unless it ends the row.
std::vector<GridRow> parse_single_column(const SourceFile& source) {
    std::vector<GridRow> rows = parse_grid(source.name, source.text, ';');
    for (GridRow& row : rows) {
        std::string cell{row.cells.front()};
        if (!cell.ends_with(',')) continue;
        while (cell.ends_with(',')) cell.pop_back();
        row.cells.set(0, cell);
    }
    return rows;
}

/// Whether `row` has a heading of lifespans that is as sure as `least`, with a number below it.
bool heads_lifespans(const GridRow& row, const GridRow& below, Certainty least) {
    for (std::size_t index = 0; index < row.cells.size(); ++index) {
        const Column column = interpret_heading(row.cells[index]);
        if (column.role != Role::lifespan || column.certainty < least || column.has_unknown_unit) continue;
        if (column.level.empty() && is_bare_number(below.trimmed_cell(index))) return true;
    }
    return false;
}

/// Rows above the header are a title, unless they are a table of lifespans themselves.
void require_one_table(const Layout& layout, const FoundHeader& header) {
    const bool is_named = header.score.evidence >= Evidence::lifespans;
    for (std::size_t i = 1; i < layout.rows.size(); ++i) {
        const GridRow& row = layout.rows[i - 1];
        const GridRow& below = layout.rows[i];
        if (below.line >= layout.header.line) return;
        if (!heads_lifespans(row, below, is_named ? Certainty::named : Certainty::usual)) continue;

        reject({layout.file, layout.header.line},
               fmt::format("a second table begins here, with other columns than that at line {}. Join them under one "
                           "header.",
                           row.line));
    }
}

void require_header(const std::string& file, const FoundHeader& header) {
    if (header.score.evidence != Evidence::none) return;
    reject({file, 1},
           "no column holds lifespans. Head one like \"lifespan_min\" or \"Lifespan (h)\", or several like "
           "\"Specimen 1 (min)\" or \"190 °C (h)\".");
}

Layout layout_below(const FoundHeader& header, const std::string& file, std::vector<GridRow> rows) {
    Layout layout{.file = file, .delimiter = header.delimiter, .header = header.row, .rows = std::move(rows)};
    require_one_table(layout, header);
    keep_data_rows(layout);
    return layout;
}

}  // namespace

Layout layout_of_text(const SourceFile& source, const ColumnFlags& flags) {
    FoundHeader header;
    const std::string_view start = std::string_view{source.text}.substr(0, header_within_bytes);
    for (const char delimiter : {',', ';', '\t', '|', wide_blanks, any_blanks}) {
        // A single column has no delimiter, and may have decimal commas. The first two find it either way.
        const bool is_absent =
            start.find_first_of(is_blanks(delimiter) ? " \t" : std::string{delimiter}) == std::string_view::npos;
        if (is_absent && delimiter != ',' && delimiter != ';') continue;
        look_for_header(first_rows(source, delimiter), delimiter, flags, header);
    }
    require_header(source.name, header);

    if (header.row.cells.size() == 1) return layout_below(header, source.name, parse_single_column(source));
    return layout_below(header, source.name, parse_grid(source.name, source.text, header.delimiter));
}

Layout layout_of_sheet(const std::string& name, std::vector<GridRow> rows, const ColumnFlags& flags) {
    FoundHeader header;
    look_for_header(rows, no_delimiter, flags, header);
    require_header(name, header);
    return layout_below(header, name, std::move(rows));
}

SheetContent content_of_sheet(const std::vector<GridRow>& rows, const ColumnFlags& flags) {
    FoundHeader header;
    look_for_header(rows, no_delimiter, flags, header);
    if (header.score.evidence >= Evidence::likely_lifespans) return SheetContent::lifespans;
    if (header.score.evidence == Evidence::voltages) return SheetContent::breakdown_voltages;
    return SheetContent::other;
}

}  // namespace twistbench
