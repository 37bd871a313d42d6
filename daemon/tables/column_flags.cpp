#include "daemon/tables/column_flags.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "config/factor_names.hpp"
#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/level_headings.hpp"
#include "daemon/tables/program_columns.hpp"
#include "daemon/tables/voltage_headings.hpp"

namespace twistbench {
namespace {

constexpr std::string_view codes_start = "outcome:";

std::string comparable(std::string_view heading) {
    std::string text = lower_case(printable(plain_typography(heading)));
    std::erase(text, ' ');
    return text;
}

/// "0=censored,3=failed".
Column column_with_codes(std::string_view list) {
    Column column{.role = Role::outcome};
    for (const std::string_view entry : split(list, ",")) {
        const std::vector<std::string_view> sides = split(entry, "=");
        const auto fate = named<Fate>(lower_case(trim(sides.back())));
        if (sides.size() != 2 || !fate) {
            throw BadInput{fmt::format("{} is not like 0=censored. A code can mean: {}.", in_quotes(entry),
                                       fmt::join(names_of<Fate>, ", "))};
        }
        column.codes[outcome_code(trim(sides.front()))] = *fate;
    }
    return column;
}

/// The unit that a factor's key ends with, such as "kV/mm" for "kV_per_mm". Empty when it is not known.
std::optional<std::string> known_symbol(std::string_view letters) {
    for (const Dimension dimension : all_dimensions) {
        const auto unit = unit_spelled(words_of(letters), dimension);
        if (unit && unit->symbol != "fraction") return unit->symbol;
    }
    return std::nullopt;
}

struct NameAndUnit {
    std::string name;
    std::string unit;
};

/// "dead_time_us", "force (N)" or "supplier_category".
std::optional<NameAndUnit> split_own_meaning(std::string_view meaning) {
    constexpr std::size_t longest_unknown_unit = 3;

    const std::size_t bracket = meaning.find('(');
    if (bracket != std::string_view::npos && meaning.ends_with(')')) {
        const std::string_view unit = meaning.substr(bracket + 1, meaning.size() - bracket - 2);
        return NameAndUnit{.name = std::string{trim(meaning.substr(0, bracket))}, .unit = std::string{trim(unit)}};
    }
    for (std::size_t at = meaning.find('_'); at != std::string_view::npos; at = meaning.find('_', at + 1)) {
        const std::string name{meaning.substr(0, at)};
        const std::string rest{meaning.substr(at + 1)};
        if (rest == "category" || rest == "number") return NameAndUnit{.name = name, .unit = rest};
        if (const auto symbol = known_symbol(rest)) return NameAndUnit{.name = name, .unit = *symbol};
        if (!rest.empty() && rest.size() <= longest_unknown_unit) return NameAndUnit{.name = name, .unit = rest};
    }
    return std::nullopt;
}

Column own_factor_column(const NameAndUnit& own) {
    if (const auto known = Factor::known(own.name)) {
        throw BadInput{
            fmt::format("{} is no unit of {}. Write it like {}.", in_quotes(own.unit), own.name, known->key())};
    }
    if (const auto objection = objection_to_factor_name(own.name)) throw BadInput{*objection};

    if (own.unit == "category") return {.role = Role::factor, .factor = Factor::category(own.name)};
    const Factor factor = factor_in_unit(own.name, own.unit == "number" ? "" : own.unit);
    return interpret_heading(factor.key(), {factor});
}

/// "lifespan_1000h", for a table in thousands of hours.
std::optional<Column> column_with_multiple(std::string_view meaning, const Factors& named_factors) {
    HeadingWords words = words_of(meaning);
    if (words.size() < 3) return std::nullopt;
    // In "specimen_2_h" the number stands apart from the unit.
    if (!meaning.ends_with(words[words.size() - 2] + words.back())) return std::nullopt;
    const auto multiple = parse_integer(words[words.size() - 2]);
    if (!multiple || *multiple < 1) return std::nullopt;

    words.erase(words.end() - 2);
    Column column = interpret_heading(fmt::to_string(fmt::join(words, " ")), named_factors);
    if (!column.unit || column.dimension() != Dimension::time) return std::nullopt;
    column.unit->symbol = fmt::format("{} {}", *multiple, column.unit->symbol);
    column.unit->unit.worth *= *multiple;
    return column;
}

/// "190C", "material:filled" or "dead_time:5 us".
Condition stated_level(std::string_view text, const Factors& named_factors) {
    const std::size_t colon = text.find(':');
    if (colon == std::string_view::npos) {
        const auto column = column_of_level(text);
        if (!column) throw BadInput{fmt::format("{} is no level. Write it like @190C.", in_quotes(text))};
        return column->level;
    }

    const std::string_view name = trim(text.substr(0, colon));
    if (const auto objection = objection_to_factor_name(name)) throw BadInput{*objection};
    std::optional<Factor> factor = find_factor(name, named_factors);
    if (!factor) factor = Factor::known(name);
    if (!factor) factor = Factor::category(name);
    return {{*factor, parse_level(text.substr(colon + 1), *factor)}};
}

Column column_meant(std::string_view meaning, std::string_view heading, const Factors& named_factors) {
    if (lower_case(meaning) == "ignore") return {.role = Role::ignore};
    if (meaning.starts_with(codes_start)) return column_with_codes(meaning.substr(codes_start.size()));
    if (meaning == "category" || meaning == "number") {
        const auto name = factor_name_from(words_of(heading));
        if (!name) throw BadInput{fmt::format("the factor needs a name. Write it like supplier_{}.", meaning)};
        return own_factor_column({.name = *name, .unit = std::string{meaning}});
    }

    if (auto column = column_with_multiple(meaning, named_factors)) return *column;
    Column column = interpret_heading(meaning, named_factors);
    if (column.is_read() && !column.has_unknown_unit) return column;
    if (auto of_program = program_column_meant(meaning)) return *of_program;
    if (const auto own = split_own_meaning(meaning)) return own_factor_column(*own);
    throw BadInput{fmt::format(
        "{} is no meaning. Give a heading such as lifespan_h, temperature_C, failed, censored, outcome, count or mode; "
        "a factor of your own, like dead_time_us, turns_number or supplier_category; or ignore.",
        in_quotes(meaning))};
}

Column column_stated_as(std::string_view meaning, std::string_view heading, const Factors& named_factors) {
    const std::vector<std::string_view> parts = split(meaning, meaning.starts_with(codes_start) ? "" : "@");
    Column column = column_meant(trim(parts.front()), heading, named_factors);
    for (std::size_t i = 1; i < parts.size(); ++i) {
        if (!column.holds_results()) throw BadInput{"only lifespans can be at a level, as in lifespan_h@190C."};
        column.level = column.level.completed_by(stated_level(parts[i], named_factors));
    }

    // Giving "190 °C" or "Specimen 2" a unit takes nothing from what the heading says.
    const bool is_plain_lifespan = column.role == Role::lifespan && column.level.empty() && column.specimen.empty();
    if (is_plain_lifespan) {
        const Column as_headed = interpret_heading(heading);
        column.specimen = as_headed.specimen;
        // "V1" need not be one volt.
        if (as_headed.certainty != Certainty::possible) column.level = as_headed.level;
    }
    if (column.role == Role::breakdown_voltage) {
        column.specimen = breakdown_voltage_column(heading).value_or(interpret_heading(heading)).specimen;
    }
    return column;
}

}  // namespace

bool ColumnFlag::is_for(std::string_view column_heading, std::size_t index) const {
    if (heading == fmt::format("#{}", index + 1)) return true;
    return comparable(heading) == comparable(column_heading);
}

std::vector<ColumnFlag> parse_column_flags(const std::vector<std::string>& flags) {
    std::vector<ColumnFlag> parsed;
    for (const std::string_view text : flags) {
        // A heading may hold an equals sign, and of the meanings only a list of codes does.
        std::size_t equals = text.rfind(fmt::format("={}", codes_start));
        if (equals == std::string_view::npos) equals = text.rfind('=');

        const bool has_both_sides = equals != std::string_view::npos && !trim(text.substr(0, equals)).empty();
        if (!has_both_sides) {
            throw BadInput{fmt::format("--column {} must be HEADING=MEANING, like time=lifespan_h.", in_quotes(text))};
        }
        parsed.push_back({.heading = std::string{trim(text.substr(0, equals))},
                          .meaning = std::string{trim(text.substr(equals + 1))}});
    }
    return parsed;
}

Column stated_column(const ColumnFlag& flag, std::string_view heading, const Factors& named) {
    try {
        Column column = column_stated_as(flag.meaning, heading, named);
        column.heading = trim(heading);
        column.certainty = Certainty::stated;
        return column;
    } catch (const BadInput& wrong) {
        throw BadInput{fmt::format("--column {}: {}", in_quotes(flag.heading + '=' + flag.meaning), wrong.what())};
    }
}

std::optional<std::string> factor_name_from(WordSpan words) {
    std::string name = lower_case(fmt::to_string(fmt::join(words, "_")));
    if (Factor::known(name) || objection_to_factor_name(name)) return std::nullopt;
    return name;
}

std::string shell_word(std::string_view text) {
    const auto is_plain = [](char c) {
        const bool is_letter = (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
        return is_letter || is_ascii_digit(c) || std::string_view{"_=.,:@/+-"}.find(c) != std::string_view::npos;
    };
    std::string word = printable(text);
    if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return word;
    return '\'' + replace_all(std::move(word), "'", R"('\'')") + '\'';
}

}  // namespace twistbench
