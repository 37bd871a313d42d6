#include "daemon/tables/numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/quantity.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

bool holds_any_of(std::string_view text, std::string_view characters) {
    return std::ranges::any_of(characters, [&](char c) { return text.find(c) != std::string_view::npos; });
}

/// A spreadsheet keeps a number as text with a leading apostrophe, or as the formula ="1,5".
std::string without_text_markers(std::string text) {
    constexpr std::string_view formula_start = "=\"";
    constexpr std::size_t formula_bytes = formula_start.size() + 1;
    if (text.starts_with('\'')) text.erase(0, 1);

    const bool is_formula = text.starts_with(formula_start) && text.ends_with('"');
    if (is_formula && text.size() > formula_bytes) {
        return text.substr(formula_start.size(), text.size() - formula_bytes);
    }
    return text;
}

struct NumberAndUnit {
    std::string number;
    std::string symbol;
};

/// Splits "1 250,5 min" into the digits and what follows them.
NumberAndUnit split_cell(std::string_view cell) {
    // Swiss numbers are grouped by apostrophes, often curly ones.
    const std::string plain = replace_all(without_text_markers(plain_typography(cell)), "\u2019", "'");
    const std::string_view text = plain;
    const std::size_t length = leading_number_length(text, "+-0123456789.,:' ");
    return {.number = std::string{trim(text.substr(0, length))}, .symbol = std::string{trim(text.substr(length))}};
}

/// Whether `mark`, which is in `digits`, stands only between groups of three.
bool groups_thousands(std::string_view digits, std::string_view mark) {
    constexpr std::size_t group_digits = 3;
    const std::vector<std::string_view> groups = split(digits, mark);
    const std::string first_two = std::string{groups[0]} + ',' + std::string{groups[1]};
    if (!could_be_thousands(first_two)) return false;
    return std::all_of(groups.begin() + 1, groups.end(),
                       [](std::string_view group) { return group.size() == group_digits; });
}

/// The number's value if `decimal_mark` is the decimal mark, and any other mark groups thousands.
std::optional<double> with_decimal_mark(std::string_view number, char decimal_mark) {
    const std::size_t whole_end = std::min({number.find(decimal_mark), number.find_first_of("eE"), number.size()});
    std::string whole{number.substr(0, whole_end)};
    std::string rest{number.substr(whole_end)};

    const char* const other_mark = decimal_mark == '.' ? "," : ".";
    for (const std::string_view thousands_mark : {other_mark, " ", "'"}) {
        if (!holds_any_of(whole, thousands_mark)) continue;
        if (!groups_thousands(whole, thousands_mark)) return std::nullopt;
        whole = replace_all(std::move(whole), thousands_mark, "");
    }

    if (rest.starts_with(decimal_mark)) rest.front() = '.';
    return parse_number(whole + rest);
}

/// Reads h:mm:ss. Throws BadInput.
double clock_time_in_seconds(std::string_view number) {
    const char* const not_a_time = "is not a time. Write h:mm:ss.";
    const std::vector<std::string_view> parts = split(number, ":");
    if (parts.size() == 2) throw BadInput{"could be h:mm or m:ss. Write h:mm:ss."};
    if (parts.size() != 3) throw BadInput{not_a_time};
    if (holds_any_of(number, "-")) throw BadInput{not_a_time};

    const auto hours = parse_integer(parts[0]);
    const auto minutes = parse_integer(parts[1]);
    const auto seconds = parse_number(replace_all(std::string{parts[2]}, ",", "."));
    if (!hours || !minutes || !seconds) throw BadInput{not_a_time};
    if (*minutes >= 60 || *seconds >= 60) throw BadInput{not_a_time};
    return 3600.0 * *hours + 60.0 * *minutes + *seconds;
}

/// A lab's own unit cannot be converted. Throws BadInput.
Unit unit_of_own_number(std::string_view symbol, Factor factor) {
    if (symbol.empty() || symbol == plain_typography(factor.unit().symbol)) return {};
    throw BadInput{
        fmt::format("has a unit that does not suit this column. Write it like {}.", printable(example_level(factor)))};
}

/// A cell's own unit goes before its column's. Throws BadInput.
Unit unit_of_cell(std::string_view symbol, const Column& column, Polarity polarity) {
    const Dimension dimension = column.dimension().value();
    if (dimension == Dimension::number) return unit_of_own_number(symbol, column.factor.value());
    if (symbol.empty() && !column.unit) {
        throw BadInput{fmt::format("has no unit. Put it in the heading, like \"{} ({})\".", printable(column.heading),
                                   example_unit_of(dimension))};
    }

    const std::optional<HeadingUnit> written = symbol.empty() ? column.unit : unit_written(symbol, dimension);
    if (!written) {
        const char* for_survivors = column.role == Role::lifespan ? ", and a survivor's with > before it" : "";
        throw BadInput{fmt::format("has a unit that does not suit this column. Write it like {}{}.",
                                   example_of(dimension), for_survivors)};
    }
    const bool is_of_the_wave = column.factor ? column.factor == Factor::voltage : dimension == Dimension::voltage;
    if (polarity == Polarity::bipolar || !is_of_the_wave) return written->unit;
    return find_unit(written->symbol, dimension, polarity).value_or(written->unit);
}

bool is_any_unit(std::string_view symbol) {
    return std::any_of(all_dimensions.begin(), all_dimensions.end(),
                       [&](Dimension dimension) { return unit_written(symbol, dimension).has_value(); });
}

}  // namespace

MarkedTime marked_time(std::string_view cell) {
    using Mark = MarkedTime::Mark;
    for (const std::string_view sign : {">=", ">", "≥"}) {
        if (cell.starts_with(sign)) return {.digits = trim(cell.substr(sign.size())), .mark = Mark::at_least};
    }
    for (const std::string_view sign : {"<=", "<", "≤"}) {
        if (cell.starts_with(sign)) return {.digits = trim(cell.substr(sign.size())), .mark = Mark::at_most};
    }
    if (cell.ends_with('+')) return {.digits = trim(cell.substr(0, cell.size() - 1)), .mark = Mark::at_least};
    return {.digits = cell};
}

std::optional<RoughNumber> rough_number(std::string_view cell) {
    if (const auto plain = parse_number(cell)) return RoughNumber{.value = *plain};

    const auto [number, symbol] = split_cell(marked_time(cell).digits);
    const std::vector<std::string_view> clock_parts = split(number, ":");
    std::optional<double> value = with_decimal_mark(clock_parts.front(), '.');
    if (!value) value = with_decimal_mark(clock_parts.front(), ',');
    if (!value) return std::nullopt;
    if (!symbol.empty() && !is_any_unit(symbol)) return std::nullopt;
    return RoughNumber{.value = *value, .has_unit = !symbol.empty() || clock_parts.size() > 1};
}

void NumberReader::observe(std::string_view cell, int line) {
    // Most cells can tell nothing new, and are not parsed twice.
    const std::string_view telling_marks = decimal_point_line_ ? "," : ",.";
    if (!holds_any_of(cell, telling_marks)) return;

    // In h:mm:ss only the seconds can have decimals.
    const std::string number = split_cell(marked_time(cell).digits).number;
    const std::string_view last_part = split(number, ":").back();
    const bool reads_with_point = with_decimal_mark(last_part, '.').has_value();
    const bool reads_with_comma = with_decimal_mark(last_part, ',').has_value();
    if (reads_with_point == reads_with_comma) return;

    std::optional<int>& first_line = reads_with_point ? decimal_point_line_ : decimal_comma_line_;
    if (!first_line) first_line = line;
}

double NumberReader::plain_number(std::string_view number) const {
    if (!holds_any_of(number, ",.' ")) {
        if (const auto value = parse_number(number)) return *value;
    }

    const auto with_point = with_decimal_mark(number, '.');
    const auto with_comma = with_decimal_mark(number, ',');
    if (!with_point && !with_comma) throw BadInput{"is not a number. Correct the cell."};
    const bool reads_both_ways = with_point && with_comma;
    if (reads_both_ways && *with_point == *with_comma) return *with_point;

    if (delimiter_ == no_delimiter) return workbook_number(number, with_point, with_comma);

    // The mark matters, so the rest of the file decides.
    if (decimal_point_line_ && decimal_comma_line_) {
        throw BadInput{
            fmt::format("cannot be read, as line {} has a decimal point and line {} a decimal comma. Use one mark in "
                        "the whole file.",
                        *decimal_point_line_, *decimal_comma_line_)};
    }
    if (decimal_comma_line_ && with_comma) return *with_comma;
    if (decimal_point_line_ && with_point) return *with_point;

    // Where commas part the cells, a point is a decimal point.
    const bool is_plain_csv = delimiter_ == ',' && !holds_any_of(number, ",");
    if (is_plain_csv && with_point) return *with_point;

    throw BadInput{fmt::format(
        "could be {} or {}, and no other number in the file settles it. Write one more decimal, or no thousands mark.",
        with_point.value_or(0), with_comma.value_or(0))};
}

/// A workbook's true numbers have a decimal point, whatever those have that were typed as text.
double NumberReader::workbook_number(std::string_view number, std::optional<double> with_point,
                                     std::optional<double> with_comma) const {
    if (!with_point) return with_comma.value();
    if (!with_comma || !holds_any_of(number, ",")) return *with_point;
    if (decimal_comma_line_) return *with_comma;
    throw BadInput{fmt::format("is text that could be {} or {}. Enter it as a number.", *with_point, *with_comma)};
}

double NumberReader::read(std::string_view cell, const Column& column, Polarity polarity) const {
    // Most cells are a bare number, in a file that has left no doubt about its decimal point.
    const bool point_is_decimal = !decimal_comma_line_ && (decimal_point_line_ || delimiter_ == ',');
    const std::optional<double> bare = point_is_decimal ? parse_number(cell) : std::nullopt;
    if (bare) return unit_of_cell({}, column, polarity).to_base(*bare);

    const auto [number, symbol] = split_cell(cell);

    const bool looks_like_clock_time = symbol.empty() && holds_any_of(number, ":");
    if (column.dimension() == Dimension::time && looks_like_clock_time) return clock_time_in_seconds(number);

    const double value = plain_number(number);
    return unit_of_cell(symbol, column, polarity).to_base(value);
}

double NumberReader::read_bare(std::string_view cell) const {
    const auto [number, symbol] = split_cell(cell);
    if (!symbol.empty()) throw BadInput{"is not a number. Correct the cell."};
    return plain_number(number);
}

}  // namespace twistbench
