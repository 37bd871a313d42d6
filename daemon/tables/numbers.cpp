#include "daemon/tables/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

/// Splits "1 250,5 min" into the digits and what follows them.
std::pair<std::string, std::string> number_and_unit(std::string_view cell) {
    std::string text = plain_typography(cell);
    // A spreadsheet keeps a number as text with a leading apostrophe, or as a formula.
    if (text.starts_with('\'')) text.erase(0, 1);
    if (text.size() > 3 && text.starts_with("=\"") && text.ends_with('"')) text = text.substr(2, text.size() - 3);
    text = replace_all(std::move(text), "\u2019", "'");
    std::size_t end = std::min(text.find_first_not_of("+-0123456789.,:' "), text.size());
    if (end + 1 < text.size() && (text[end] == 'e' || text[end] == 'E'))
        end = std::min(text.find_first_not_of("+-0123456789", end + 1), text.size());
    return {std::string{trim(std::string_view{text}.substr(0, end))},
            std::string{trim(std::string_view{text}.substr(end))}};
}

/// The digits without `mark`, if that stands only between groups of three.
std::optional<std::string> ungrouped(std::string_view whole, char mark) {
    const auto groups = split(whole, {&mark, 1});
    if (groups.size() == 1) return std::string{whole};
    const std::string first_two = std::string{groups[0]} + ',' + std::string{groups[1]};
    if (!could_be_thousands(first_two) ||
        std::any_of(groups.begin() + 1, groups.end(), [](std::string_view group) { return group.size() != 3; }))
        return std::nullopt;
    return replace_all(std::string{whole}, {&mark, 1}, "");
}

std::optional<double> with_decimal_mark(std::string_view number, char mark) {
    const std::size_t split_at = std::min({number.find(mark), number.find_first_of("eE"), number.size()});
    std::optional<std::string> whole{number.substr(0, split_at)};
    for (const char group : {mark == '.' ? ',' : '.', ' ', '\''}) {
        if (whole && whole->find(group) != std::string::npos) whole = ungrouped(*whole, group);
    }
    std::string rest{number.substr(split_at)};
    if (rest.starts_with(mark)) rest[0] = '.';
    return whole ? parse_number(*whole + rest) : std::nullopt;
}

}  // namespace

void NumberReader::observe(std::string_view cell, int line) {
    if ((point_line_ != 0 && cell.find(',') == std::string_view::npos) ||
        cell.find_first_of(",.") == std::string_view::npos)
        return;
    const std::string number = number_and_unit(cell).first;
    const std::string_view last_part = split(number, ":").back();
    const bool as_point = with_decimal_mark(last_part, '.').has_value();
    if (as_point == with_decimal_mark(last_part, ',').has_value()) return;
    int& first = as_point ? point_line_ : comma_line_;
    if (first == 0) first = line;
}

double NumberReader::plain_number(std::string_view number) const {
    if (number.find_first_of(",.' ") == std::string_view::npos) {
        if (const auto value = parse_number(number)) return *value;
    }
    const auto as_point = with_decimal_mark(number, '.');
    const auto as_comma = with_decimal_mark(number, ',');
    if (!as_point && !as_comma) throw BadInput{"is not a number. Correct the cell."};
    if (as_point == as_comma) return *as_point;
    if (point_line_ != 0 && comma_line_ != 0) {
        throw BadInput{
            fmt::format("cannot be read, as line {} has a decimal point and line {} a decimal comma. Use one mark in "
                        "the whole file.",
                        point_line_, comma_line_)};
    }
    if (comma_line_ != 0 && as_comma) return *as_comma;
    if (point_line_ != 0 && as_point) return *as_point;
    // Where commas part the cells, a point is a decimal point.
    if (delimiter_ == ',' && number.find(',') == std::string_view::npos && as_point) return *as_point;
    throw BadInput{fmt::format(
        "could be {} or {}, and no other number in the file settles it. Write one more decimal, or no thousands mark.",
        as_point.value_or(0), as_comma.value_or(0))};
}

double NumberReader::read(std::string_view cell, const Column& column) const {
    const Dimension dimension = dimension_of(column.role).value();
    const auto [number, symbol] = number_and_unit(cell);
    if (number.find(':') != std::string::npos && dimension == Dimension::time && symbol.empty()) {
        const auto parts = split(number, ":");
        if (parts.size() == 2) throw BadInput{"could be h:mm or m:ss. Write h:mm:ss."};
        const auto hours = parse_integer(parts[0]);
        const auto minutes = parse_integer(parts[1]);
        const auto seconds = parse_number(replace_all(std::string{parts[2]}, ",", "."));
        if (parts.size() > 3 || number.find('-') != std::string::npos || !hours || !minutes || !seconds ||
            *minutes > 59 || *seconds >= 60)
            throw BadInput{"is not a time. Write h:mm:ss."};
        return 3600.0 * *hours + 60.0 * *minutes + *seconds;
    }
    const double value = plain_number(number);
    const auto unit = symbol.empty() ? column.unit : find_unit(symbol, dimension);
    if (unit) return unit->to_base(value);
    if (!symbol.empty())
        throw BadInput{
            fmt::format("has a unit that does not suit this column. Write it like {}.", example_of(dimension))};
    throw BadInput{fmt::format("has no unit. Put it in the heading, like \"{} ({})\".", printable(column.heading),
                               split(example_of(dimension), " ").back())};
}

}  // namespace twistbench
