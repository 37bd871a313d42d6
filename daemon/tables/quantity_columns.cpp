#include "daemon/tables/quantity_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/column_flags.hpp"
#include "daemon/tables/level_headings.hpp"
#include "daemon/tables/vocabulary.hpp"

namespace twistbench {
namespace {

/// The units that tables leave unsaid, with the commonest first.
std::vector<std::string> usual_units(Factor factor, const Range<double>& values) {
    // Few tests run above 273 °C, at 50 kV or at 500 kHz.
    const auto first_if = [](bool holds, std::vector<std::string> units) {
        if (!holds) std::swap(units[0], units[1]);
        return units;
    };
    const std::string shown{factor.unit().symbol};
    switch (factor.dimension()) {
        case Dimension::temperature: return first_if(values.low < 273, {"°C", "K", "°F"});
        case Dimension::voltage: return first_if(values.high < 50, {"kV", "V"});
        case Dimension::frequency: return first_if(values.high < 500, {"kHz", "Hz"});
        case Dimension::humidity:
        case Dimension::fraction: return first_if(values.high > 1, {"%", "fraction"});
        case Dimension::pressure: return {shown, "bar", "kPa", "Pa"};
        case Dimension::length: return {shown, "mm", "cm"};
        case Dimension::time: return {shown, "ns", "us", "ms", "s"};
        default: return {shown};
    }
}

/// The unit that brings the cells nearest to the campaign's range.
std::string likeliest_unit(Factor factor, const CellSurvey& cells, const TableOptions& options) {
    const std::vector<std::string> units = usual_units(factor, cells.range);
    const FactorSpec* spec = options.modelled.find(factor);
    if (spec == nullptr || !spec->range) return units.front();

    const auto distance = [&](const std::string& symbol) {
        const auto unit = unit_spelled(words_of(symbol), factor.dimension());
        if (!unit) return HUGE_VAL;
        const double low = unit->unit.to_base(cells.range.low);
        const double high = unit->unit.to_base(cells.range.high);
        if (factor.dimension() == Dimension::temperature || low <= 0 || spec->range->low <= 0) {
            return std::abs(low - spec->range->low) + std::abs(high - spec->range->high);
        }
        return std::abs(std::log(low / spec->range->low)) + std::abs(std::log(high / spec->range->high));
    };
    return *std::min_element(units.begin(), units.end(),
                             [&](const std::string& a, const std::string& b) { return distance(a) < distance(b); });
}

/// Hours, unless the heading or another column of times has a unit.
std::string likeliest_time_unit(const Layout& layout, const Column& column) {
    if (column.unit) return column.unit->symbol;

    const HeadingWords words = words_of(column.heading);
    if (const auto unit = unit_among(WordSpan{words}.subspan(words.empty() ? 0 : 1), Dimension::time)) {
        const bool has_multiple = words.size() > 2 && words[words.size() - 2].starts_with("10");
        return has_multiple ? words[words.size() - 2] + unit->symbol : unit->symbol;
    }
    for (const Column& other : layout.columns) {
        if (other.unit && !other.factor && other.dimension() == Dimension::time) return other.unit->symbol;
        if (!has_any_word(words_of(other.heading), spelled("unit", "units"))) continue;
        const auto unit = unit_written(layout.rows.front().trimmed_cell(other.index), Dimension::time);
        if (unit) return unit->symbol;
    }
    return "h";
}

std::string time_meaning(const Layout& layout, const Column& column) {
    return heading_with_unit(column.name(), likeliest_time_unit(layout, column)) + level_suffix(column.level);
}

/// Cycles and the like.
bool counts_use(const Column& column) {
    const auto named_column = column_named(run_together(words_of(column.heading)));
    return named_column && named_column->role == Role::lifespan && named_column->certainty == Certainty::possible;
}

/// A relative humidity above 1 can only be in percent.
bool takes_percent(const Column& column, const CellSurvey& cells) {
    const bool is_share = column.factor == Factor::humidity || column.factor == Factor::duty_cycle;
    return is_share && !column.has_unknown_unit && cells.range.high > 1 && cells.range.high <= 100;
}

void settle_unit(Layout& layout, Column& column, const TableOptions& options, Doubts& doubts) {
    const bool is_sure = column.certainty != Certainty::possible;
    if (is_sure && column.unit && column.factor != Factor::humidity) return;

    const CellSurvey cells = survey_cells(layout.rows, column.index);
    const std::string meaning =
        column.factor ? likeliest_meaning(*column.factor, column, cells, options) : time_meaning(layout, column);
    const bool has_unit = column.unit || cells.with_unit > 0 || cells.numbers == 0;

    if (column.has_unknown_unit) {
        doubts.ask(column, "has no unit that is known. Give it one, or ignore it if it holds something else.", meaning);
    } else if (is_sure && has_unit) {
        const bool may_be_fraction = column.unit && column.unit->unit.worth == 1 && cells.range.high <= 1;
        if (may_be_fraction && !column.is_stated() && !layout.is_export) {
            layout.warnings.push_back(fmt::format(
                "The table's {} was read in percent, but is never above 1. If it is a fraction, add --column {}.",
                column.title(), doubts.flag_value(column, "humidity_fraction")));
        }
    } else if (takes_percent(column, cells)) {
        column.unit = unit_written("%", *column.dimension());
    } else if (counts_use(column)) {
        doubts.ask(column, "seems to hold lives that are no times. They can be fitted as if each were an hour.",
                   meaning);
    } else if (!column.level.empty()) {
        const char* lacks = has_unit ? "" : ", but has no unit of time";
        doubts.ask(column, fmt::format("seems to hold the lifespans at one level{}.", lacks), meaning);
    } else if (has_unit) {
        doubts.ask(column, fmt::format("may be what is usually headed {}, or something else.", column.name()), meaning);
    } else {
        const bool may_be_count = column.factor == Factor::frequency && cells.is_whole() && !layout.has(Role::count);
        const std::string why =
            fmt::format("has no unit for {}. Put it in the heading, like \"{} ({})\", or in a flag.{}",
                        in_quotes(cells.first_value), printable(column.heading),
                        column.factor ? likeliest_unit(*column.factor, cells, options) : "h",
                        may_be_count ? " If it counts specimens, its meaning is count." : "");
        doubts.ask(column, why, meaning, cells.first_line);
    }
}

/// Whether each value stands in as many rows as it says, as the size of a group does.
bool tells_group_sizes(const CellSurvey& cells) {
    return std::all_of(cells.values.begin(), cells.values.end(), [](const auto& value) {
        const int size = parse_integer(value.first).value_or(0);
        return size > 1 && value.second.rows % static_cast<std::size_t>(size) == 0;
    });
}

/// What a table's columns of results may hold.
struct ResultKind {
    Dimension dimension;
    Role role;
    const char* name;
    const char* doubt;
};

constexpr ResultKind lifespans_as_results{Dimension::time, Role::lifespan, "lifespan", "may hold the lifespans."};
constexpr ResultKind voltages_as_results{Dimension::voltage, Role::breakdown_voltage, "breakdown_voltage",
                                         "may hold breakdown voltages."};

/// "Enamel A (h)" beside "Enamel B (h)".
bool ask_about_named_results(const ResultKind& kind, Layout& layout, const std::vector<Column*>& candidates,
                             Doubts& doubts) {
    std::vector<Column*> with_unit;
    for (Column* column : candidates) {
        const HeadingWords words = words_of(column->heading);
        if (words.size() > 1 && unit_spelled(WordSpan{words}.last(1), kind.dimension)) with_unit.push_back(column);
    }

    // One column of voltages among others is more likely a level.
    if (kind.role == Role::breakdown_voltage && with_unit.size() < candidates.size()) return false;
    for (Column* column : with_unit) {
        const HeadingWords words = words_of(column->heading);
        const auto unit = unit_spelled(WordSpan{words}.last(1), kind.dimension);
        const std::string symbol = kind.role == Role::lifespan ? likeliest_time_unit(layout, *column) : unit->symbol;
        std::string meaning = heading_with_unit(kind.name, symbol);
        if (with_unit.size() > 1) {
            const std::string name = fmt::to_string(fmt::join(WordSpan{words}.first(words.size() - 1), "_"));
            meaning += "@material:" + replace_all(replace_all(name, "=", "_"), "@", "_");
        }
        doubts.ask(*column, kind.doubt, meaning);
        column->role = kind.role;
        column->certainty = Certainty::stated;
        column->unit = unit;
    }
    return !with_unit.empty();
}

}  // namespace

std::string likeliest_meaning(Factor factor, const Column& column, const CellSurvey& cells,
                              const TableOptions& options) {
    if (factor.is_category() || factor.dimension() == Dimension::number) return std::string{factor.name()};

    HeadingWords words = words_of(column.heading);
    // It tells the factor, but not whether the cells are in percent.
    std::erase_if(words, [](const std::string& word) { return lower_case(word) == "rh"; });
    const auto unit = column.unit ? column.unit : unit_among(words, factor.dimension());
    std::string symbol = unit ? unit->symbol : likeliest_unit(factor, cells, options);
    const bool is_peak_to_peak = has_any_word(words, spelled("pp")) || run_together(words).starts_with("peaktopeak");
    if (factor == Factor::voltage && is_peak_to_peak && symbol.ends_with('V')) symbol += "pp";
    return heading_with_unit(factor.name(), symbol);
}

void find_lifespans(Layout& layout, Doubts& doubts) {
    if (layout.has_times() || layout.has(Role::breakdown_voltage)) return;
    doubts.refuse(
        "no column holds lifespans. Head one like \"lifespan_min\" or \"Lifespan (h)\". Head the voltages of a ramp "
        "test like \"BDV (kV)\".");

    // Lifespans differ from row to row, as levels and counts do not.
    std::vector<Column*> candidates;
    Column* most_varied = nullptr;
    std::size_t most_distinct = 0;
    for (Column& column : layout.columns) {
        if (column.role != Role::unknown) continue;
        const CellSurvey cells = survey_cells(layout.rows, column.index);
        if (!cells.is_numeric() || cells.is_running_number() || cells.range.low < 0) continue;

        if (!cells.is_grouped()) candidates.push_back(&column);
        if (cells.values.size() <= most_distinct) continue;
        most_distinct = cells.values.size();
        most_varied = &column;
    }
    if (ask_about_named_results(lifespans_as_results, layout, candidates, doubts)) return;
    if (ask_about_named_results(voltages_as_results, layout, candidates, doubts) || most_varied == nullptr) return;

    most_varied->role = Role::lifespan;
    doubts.ask(*most_varied, "may hold the lifespans.", time_meaning(layout, *most_varied));
    most_varied->certainty = Certainty::stated;
    most_varied->unit = unit_written("h", Dimension::time);
}

void settle_count(const Layout& layout, Column& column, Doubts& doubts) {
    if (column.is_stated() || layout.is_export) return;
    if (layout.has(Role::failed_count) || layout.has(Role::censored_count)) return;

    const CellSurvey cells = survey_cells(layout.rows, column.index);
    const bool is_all_ones = cells.range.low == 1 && cells.range.high == 1;
    const bool numbers_rows = cells.is_running_number() && cells.filled > 4;
    if (is_all_ones || (column.certainty != Certainty::possible && !numbers_rows)) return;

    if (cells.filled > 4 && tells_group_sizes(cells)) {
        column.forget();
        column.role = Role::ignore;
        doubts.warn(column, "holds the sizes of groups of rows", "a count of specimens", "count");
        return;
    }

    double specimens = 0;
    for (const auto& [value, use] : cells.values) {
        specimens += parse_number(value).value_or(0) * static_cast<double>(use.rows);
    }
    const bool may_be_frequency = run_together(words_of(column.heading)).starts_with("freq");
    const std::string why =
        fmt::format("may count specimens. With the meaning count there are {:.0f}, and with ignore {}.{}", specimens,
                    cells.filled, may_be_frequency ? " A frequency needs its unit, as in frequency_kHz." : "");
    doubts.ask(column, why, numbers_rows || tells_group_sizes(cells) ? "ignore" : "count");
}

void settle_quantities(Layout& layout, const TableOptions& options, Doubts& doubts) {
    for (Column& column : layout.columns) {
        if (column.dimension()) settle_unit(layout, column, options, doubts);
        if (column.role == Role::count) settle_count(layout, column, doubts);
    }
}

}  // namespace twistbench
