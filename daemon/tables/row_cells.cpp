#include "daemon/tables/row_cells.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/export_columns.hpp"
#include "daemon/tables/row_problems.hpp"
#include "model/units.hpp"

namespace twistbench {
namespace {

/// In base units: as seconds, some 30,000 years.
constexpr double largest_cell_value = 1e12;
constexpr double largest_whole_number = 1e9;

bool is_whole_from(double least, double value) {
    return value >= least && value <= largest_whole_number && value == std::floor(value);
}

/// A spreadsheet may have written 3 as "3.0", "3,0" or "'3".
std::optional<int> parse_counting_number(std::string_view cell) {
    const std::optional<int> plain = parse_integer(cell);
    if (plain && is_whole_from(1, *plain)) return plain;

    std::string digits = replace_all(plain_typography(cell), ",", ".");
    if (digits.starts_with('\'')) digits.erase(0, 1);
    // "1.000" may be one or a thousand.
    if (could_be_thousands(digits)) return std::nullopt;

    const auto value = parse_number(digits);
    if (!value || !is_whole_from(1, *value)) return std::nullopt;
    return static_cast<int>(*value);
}

}  // namespace

RowCells::RowCells(const Layout& layout) : numbers_{layout.delimiter} {
    for (const Column& one : layout.columns) {
        if (column(one.role) == nullptr) by_role_.at(static_cast<std::size_t>(one.role)) = &one;
    }

    // The decimal mark is settled from every number of the table.
    std::vector<std::size_t> with_numbers;
    for (const Column& one : layout.columns) {
        if (one.dimension()) with_numbers.push_back(one.index);
    }
    for (const GridRow& row : layout.rows) {
        for (const std::size_t index : with_numbers) numbers_.observe(row.trimmed_cell(index), row.line);
    }
}

std::string_view RowCells::cell(Role role) const {
    if (column(role) == nullptr) return {};
    return cell(*column(role));
}

std::string RowCells::text(const Column& column) const {
    if (is_missing(cell(column))) return {};

    const std::string_view raw = row_->cells[column.index];
    if (raw.starts_with('\'') && needs_apostrophe(raw)) return std::string{raw.substr(1)};
    return std::string{raw};
}

std::string RowCells::text(Role role) const {
    if (column(role) == nullptr) return {};
    return text(*column(role));
}

bool RowCells::flag(Role role) const {
    const std::optional<bool> answer = yes_or_no(trim(text(role)));
    if (!answer.has_value()) refuse(*column(role), "is neither true nor false. Write true or false.");
    return *answer;
}

int RowCells::counting_number(const Column& column) const {
    const auto number = parse_counting_number(cell(column));
    if (!number) refuse(column, "is not a whole number from 1 up. Give each row its number, or remove the column.");
    return *number;
}

int RowCells::count(const Column& column) const {
    const char* const not_a_count = "is not a number of specimens. Write a whole number, with no thousands mark.";
    // "1.000" may be one or a thousand.
    if (could_be_thousands(cell(column))) refuse(column, not_a_count);

    double value = -1;
    try {
        value = numbers_.read_bare(cell(column));
    } catch (const BadInput&) {
        refuse(column, not_a_count);
    }
    if (!is_whole_from(0, value)) refuse(column, not_a_count);
    return static_cast<int>(value);
}

double RowCells::quantity(const Column& column, std::string_view digits, Polarity polarity) const {
    double value = 0;
    try {
        value = numbers_.read(digits, column, polarity);
    } catch (const BadInput& wrong) {
        refuse(column, wrong.what());
    }
    // A lab's own number may be a dose or a resistance.
    const double largest = column.dimension() == Dimension::number ? 1e18 : largest_cell_value;
    if (std::abs(value) > largest) refuse(column, "is too large. Check the cell and the column's unit.");
    return value;
}

std::optional<double> RowCells::seconds(Role role) const {
    if (holds_no_number(cell(role))) return std::nullopt;
    return quantity(*column(role), cell(role));
}

void RowCells::refuse(const Column& column, std::string_view why) const {
    const std::string where = column.title() + ':';
    throw BadRow{fmt::format("{} {} {}", where, in_quotes(cell(column)), why), where + std::string{why}};
}

}  // namespace twistbench
