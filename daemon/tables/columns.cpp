#include "daemon/tables/columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/text.hpp"
#include "daemon/tables/level_headings.hpp"
#include "daemon/tables/vocabulary.hpp"

namespace twistbench {
namespace {

constexpr int highest_specimen_number = 999;

/// "Censored (y/n)" is "Censored".
void drop_yes_no_legend(HeadingWords& words) {
    constexpr auto legends = spelled("yn", "yesno", "10", "01", "truefalse", "fs", "fors", "fc");
    if (words.size() < 2) return;
    if (!is_among(run_together(WordSpan{words}.subspan(1)), legends)) return;

    const auto column = column_named(lower_case(words.front()));
    if (!column) return;
    const bool is_yes_or_no = column->role == Role::excluded || column->role == Role::simulated;
    if (is_yes_or_no || column->tells_outcome()) words.resize(1);
}

/// Takes the 3 of "Specimen 3 (min)" out of the words. Empty when the heading numbers no specimen.
std::string take_specimen_number(std::string_view heading, HeadingWords& words) {
    // A number in the unit, as in "(1000 h)", is no specimen's.
    const bool has_digit_before_unit = heading.find_first_of("0123456789") < heading.find_first_of("([");
    if (!has_digit_before_unit) return {};

    const auto word =
        std::find_if(words.begin(), words.end(), [](const std::string& one) { return parse_integer(one).has_value(); });
    if (word == words.end()) return {};
    if (*parse_integer(*word) > highest_specimen_number) return {};

    std::string number = *word;
    words.erase(word);
    return number;
}

/// A numbered column, such as "Sample 3" or "Life 3", can only hold that specimen's lifespans.
std::optional<Column> numbered_column(std::string_view name, const std::string& specimen) {
    const auto column = column_named(name);
    if (!column) return std::nullopt;
    if (column->role != Role::specimen && column->role != Role::lifespan) return std::nullopt;
    return Column{.role = Role::lifespan, .certainty = column->certainty, .specimen = specimen};
}

/// Completes a column whose name is followed by `rest`. Empty when the rest shows it to be something else.
std::optional<Column> with_unit(Column column, WordSpan rest) {
    constexpr auto clock_formats = spelled("hmmss", "hhmmss");
    if (rest.empty()) return column;

    const auto dimension = column.dimension();
    if (!dimension) return std::nullopt;
    column.unit = unit_spelled(rest, *dimension);
    if (column.unit) return column;

    const bool is_clock_time = *dimension == Dimension::time && is_among(run_together(rest), clock_formats);
    column.has_unknown_unit = !is_clock_time;
    // "Time stamp" and "End cap" have little to do with lifespans.
    if (column.has_unknown_unit && column.certainty != Certainty::named) return std::nullopt;
    return column;
}

/// The longest run of leading words that names a column. What follows it is the unit.
std::optional<Column> by_leading_words(const HeadingWords& words, const std::string& specimen) {
    for (std::size_t length = words.size(); length > 0; --length) {
        const std::string name = run_together(WordSpan{words}.first(length));
        auto column = specimen.empty() ? column_named(name) : numbered_column(name, specimen);
        if (!column) continue;
        // "lifespan_s" is in seconds, and no plural.
        if (column->role == Role::lifespan && length > 1 && lower_case(words[length - 1]) == "s") continue;

        const WordSpan rest = WordSpan{words}.subspan(length);
        if (name == "t" && unit_spelled(rest, Dimension::time)) column = column_named("time");
        column = with_unit(std::move(*column), rest);

        // One letter is a name only with its unit or a specimen's number, as in "T (°C)" and "S1".
        const bool is_bare_letter = column && name.size() == 1 && specimen.empty() && !column->unit;
        if (is_bare_letter && column->role != Role::count) return std::nullopt;
        return column;
    }
    return std::nullopt;
}

std::optional<Column> by_name(std::string_view heading) {
    HeadingWords words = words_of(heading);
    drop_yes_no_legend(words);

    // The number may be part of the name, as in R's "time2".
    std::optional<Column> whole = by_leading_words(words, {});
    if (whole && !whole->has_unknown_unit) return whole;

    const std::string specimen = take_specimen_number(heading, words);
    if (specimen.empty()) return whole;
    return by_leading_words(words, specimen);
}

/// "TempC" is "Temp C".
std::optional<Column> by_name_in_camel_case(std::string_view heading) {
    std::string spaced;
    for (const char c : heading) {
        const bool follows_lower_case = !spaced.empty() && spaced.back() >= 'a' && spaced.back() <= 'z';
        if (follows_lower_case && c >= 'A' && c <= 'Z') spaced += ' ';
        spaced += c;
    }
    std::optional<Column> column = by_name(spaced);
    if (!column || !column->unit) return std::nullopt;
    column->certainty = std::min(column->certainty, Certainty::usual);
    return column;
}

std::optional<Column> as_factor(std::string_view heading, Factor factor) {
    Column column{.role = Role::factor, .factor = factor};
    const ShownUnit& shown = factor.unit();
    const HeadingUnit own_unit{.symbol = std::string{shown.symbol}, .unit = {shown.worth, shown.offset}};
    if (heading == factor.key()) {
        if (!factor.is_category()) column.unit = own_unit;
        return column;
    }

    const HeadingWords words = words_of(heading);
    const std::string name = run_together(words_of(factor.name()));
    for (std::size_t length = 1; length <= words.size(); ++length) {
        if (run_together(WordSpan{words}.first(length)) != name) continue;

        const WordSpan rest = WordSpan{words}.subspan(length);
        if (factor.dimension() != Dimension::number) return with_unit(std::move(column), rest);
        // A unit that is not known cannot be converted, so it can only be the campaign's.
        column.has_unknown_unit = !rest.empty() && run_together(rest) != run_together(words_of(shown.symbol));
        if (!column.has_unknown_unit) column.unit = own_unit;
        return column;
    }
    return std::nullopt;
}

std::optional<Column> by_own_factor(std::string_view heading, const Factors& named) {
    std::optional<Column> best;
    for (const Factor factor : named) {
        if (factor.is_known()) continue;
        std::optional<Column> column = as_factor(heading, factor);
        if (!column) continue;
        if (!column->has_unknown_unit) return column;
        best = std::move(column);
    }
    return best;
}

/// The only factor among them that has this dimension.
std::optional<Factor> only_factor_in(Dimension dimension, const Factors& factors) {
    const auto has_dimension = [&](Factor factor) { return factor.dimension() == dimension; };
    if (std::count_if(factors.begin(), factors.end(), has_dimension) != 1) return std::nullopt;
    return *std::find_if(factors.begin(), factors.end(), has_dimension);
}

/// "Hours", "Volts", "kV/mm".
std::optional<Column> by_unit_alone(const HeadingWords& words, const Factors& named) {
    const std::string text = run_together(words);
    const bool may_be_other_word = text.size() == 1 || text == "min" || text == "year" || text == "day";
    Column column{.role = Role::factor, .certainty = may_be_other_word ? Certainty::possible : Certainty::usual};
    if (text == "%" || text == "percent" || text == "fraction" || text == "std") return std::nullopt;

    column.unit = unit_spelled(words, Dimension::time);
    if (column.unit) {
        column.role = Role::lifespan;
        return column;
    }
    for (const Dimension dimension : all_dimensions) {
        column.unit = unit_spelled(words, dimension);
        if (!column.unit) continue;

        // A length need not be a thickness, unless the campaign has no other.
        const bool tells_factor = dimension != Dimension::length && dimension != Dimension::fraction;
        column.factor = only_factor_in(dimension, named);
        if (!column.factor && tells_factor) column.factor = only_factor_in(dimension, Factor::all_known());
        if (column.factor) return column;
    }
    return std::nullopt;
}

std::optional<Column> understood(std::string_view heading, const Factors& named) {
    std::optional<Column> own = by_own_factor(heading, named);
    if (own && !own->has_unknown_unit) return own;
    std::optional<Column> known = by_name(heading);
    if (known && !known->has_unknown_unit) return known;

    if (auto column = by_unit_alone(words_of(heading), named)) return column;
    if (auto column = column_of_level(heading)) return column;
    if (auto column = by_name_in_camel_case(heading)) return column;
    return own ? own : known;
}

}  // namespace

std::optional<Dimension> Column::dimension() const {
    if (is_category()) return std::nullopt;
    if (factor) return factor->dimension();
    switch (role) {
        case Role::lifespan:
        case Role::low:
        case Role::high:
        case Role::unpowered: return Dimension::time;
        case Role::breakdown_voltage:
        case Role::breakdown_low:
        case Role::breakdown_high: return Dimension::voltage;
        case Role::ramp_rate: return Dimension::ramp_rate;
        default: return std::nullopt;
    }
}

std::string Column::title() const {
    if (heading.empty()) return fmt::format("column {}", index + 1);
    return fmt::format("column {} ({})", index + 1, printable(heading));
}

void Column::forget() {
    *this = {.index = index, .heading = heading};
}

Column interpret_heading(std::string_view heading, const Factors& named) {
    heading = trim(heading);
    Column column;
    if (!words_of(heading).empty()) column = understood(heading, named).value_or(Column{});
    column.heading = heading;
    return column;
}

}  // namespace twistbench
