#include "daemon/tables/misleading_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>

#include "config/problems.hpp"
#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/numbers.hpp"
#include "daemon/tables/quantity_columns.hpp"
#include "daemon/tables/vocabulary.hpp"

namespace twistbench {
namespace {

/// The voltage or the field, if the words tell one.
std::optional<Factor> electric_stress_in(const HeadingWords& words) {
    for (const Factor factor : {Factor::field, Factor::voltage}) {
        if (unit_among(words, factor.dimension())) return factor;
    }
    const auto is_voltage = [](const std::string& word) {
        const auto column = column_named(lower_case(word));
        return column && column->factor == Factor::voltage;
    };
    if (std::any_of(words.begin(), words.end(), is_voltage)) return Factor::voltage;
    return std::nullopt;
}

void ask_about_rms(const Layout& layout, Column& column, const TableOptions& options, Doubts& doubts) {
    if (column.is_stated() || (column.role != Role::unknown && !column.has_unknown_unit)) return;
    const auto words = words_without_rms(fmt::format("{} {}", column.heading, layout.units.trimmed_cell(column.index)));
    if (!words) return;
    const auto factor = electric_stress_in(*words);
    if (!factor) return;

    const CellSurvey cells = survey_cells(layout.rows, column.index);
    const bool could_matter = cells.is_numeric() && cells.varies() && !layout.has(*factor);
    if (column.factor != factor && !could_matter) return;

    const Column as_peak{.heading = fmt::to_string(fmt::join(*words, " "))};
    const std::string meaning = likeliest_meaning(*factor, as_peak, cells, options);
    doubts.ask(column,
               fmt::format("holds RMS values, and the peak is wanted. For a bipolar square wave the two are equal, so "
                           "add --column {}. For a sine, first multiply the values by 1.414.",
                           doubts.flag_value(column, meaning)),
               "");
    // So that nothing else asks about it.
    column.role = Role::factor;
    column.factor = factor;
    column.certainty = Certainty::stated;
    column.unit = HeadingUnit{.symbol = "", .unit = {.worth = 1}};
    column.has_unknown_unit = false;
}

/// Whether each cell is a unit that `numbers` could be in, and not all are the one that it would be read in.
bool gives_other_units(const CellSurvey& cells, const Column& numbers) {
    const auto dimension = numbers.dimension();
    if (!dimension) return false;

    std::set<std::pair<double, double>> scales;
    if (numbers.unit) scales.emplace(numbers.unit->unit.to_base(0), numbers.unit->unit.to_base(1));
    for (const auto& [cell, use] : cells.values) {
        const auto unit = unit_spelled(words_of(cell), *dimension);
        if (!unit) return false;
        scales.emplace(unit->unit.to_base(0), unit->unit.to_base(1));
    }
    return scales.size() > 1;
}

/// Raises at once, as any flag suggested for the numbers would give them all one unit.
void reject_column_of_units(const Layout& layout, const Column& column, const CellSurvey& cells) {
    // F and C are outcomes too.
    const auto is_one_letter = [](const auto& value) { return value.first.size() == 1; };
    const bool is_headed_so = has_any_word(words_of(column.heading), spelled("unit", "units", "uom", "einheit"));
    if (!is_headed_so && std::all_of(cells.values.begin(), cells.values.end(), is_one_letter)) return;

    // The nearest column to the left is the likeliest to be meant.
    const Column* numbers = nullptr;
    for (const Column& other : layout.columns) {
        if (numbers != nullptr && other.index > column.index) break;
        if (gives_other_units(cells, other)) numbers = &other;
    }
    if (numbers == nullptr) return;
    const CellSurvey quantities = survey_cells(layout.rows, numbers->index);
    if (quantities.with_unit == quantities.filled) return;

    reject({layout.file, layout.header.line},
           fmt::format("{} gives other units than the one that all of {} would be read in. Write each unit beside its "
                       "number, like \"40 {}\", or convert them to one. If it is about something else, give it the "
                       "meaning ignore with --column.",
                       column.title(), numbers->title(), printable(cells.first_value)));
}

bool tells_of_survival(std::string_view remark) {
    static constexpr auto whole_remarks = spelled("running", "intact", "ongoing", "stopped", "removed", "withdrawn");
    static constexpr auto phrases =
        spelled("-still-run", "-still-ok", "-still-good", "-still-alive", "-still-work", "-still-intact",
                "-still-going", "-still-on-test", "-still-under-test", "-not-fail", "-not-yet-fail", "n't-fail",
                "-didnt-fail", "-never-fail", "-no-fail", "-without-fail", "-before-fail", "-unfailed", "-no-breakdown",
                "-without-breakdown", "-before-breakdown", "-not-break", "n't-break", "-not-broken", "-unbroken",
                "-surviv", "-censored", "-suspended", "-runout", "-run-out", "-test-stopped", "-test-ended",
                "-test-terminated", "-kein-ausfall", "-nicht-ausgefallen", "-kein-durchschlag", "未击穿", "未失效");
    const std::string code = outcome_code(remark);
    if (is_among(code, whole_remarks)) return true;
    if (fate_named(code) == Fate::failed) return false;

    const std::string text = fmt::format("-{}", replace_all(code, "(", "-"));
    return std::any_of(phrases.begin(), phrases.end(),
                       [&](std::string_view phrase) { return text.find(phrase) != std::string::npos; });
}

/// Whether it marks a survivor already, or stays out of the fits.
bool needs_no_outcome(const Layout& layout, const GridRow& row) {
    return std::any_of(layout.columns.begin(), layout.columns.end(), [&](const Column& column) {
        const std::string_view cell = row.trimmed_cell(column.index);
        if (column.role == Role::excluded) return yes_or_no(cell) != false;
        if (column.role == Role::high) return layout.has(Role::low) && is_missing(cell);
        return column.holds_results() && marked_time(cell).mark == MarkedTime::Mark::at_least;
    });
}

void ask_about_remarks(const Layout& layout, Column& column, const CellSurvey& cells, Doubts& doubts) {
    constexpr std::size_t most_outcome_words = 12;
    if (layout.tells_outcome() || layout.has(Role::censored_count)) return;

    // A column with a few plain words for outcomes is offered as the outcome instead.
    const auto is_plain_word = [](const auto& value) {
        return fate_named(outcome_code(value.first)) == Fate::censored;
    };
    const bool may_be_outcome = !layout.is_wide() && cells.values.size() <= most_outcome_words;
    if (may_be_outcome && std::any_of(cells.values.begin(), cells.values.end(), is_plain_word)) return;

    const auto survivor = std::find_if(layout.rows.begin(), layout.rows.end(), [&](const GridRow& row) {
        const std::string_view remark = row.trimmed_cell(column.index);
        const bool has_withstood =
            layout.has(Role::breakdown_voltage) && has_any_word(words_of(remark), spelled("withstood"));
        return (has_withstood || tells_of_survival(remark)) && !needs_no_outcome(layout, row);
    });
    if (survivor == layout.rows.end()) return;
    doubts.ask(column,
               fmt::format("says {}, but the row would count as a failure. Mark each survivor's {} like >1000. If "
                           "all failed, add --column {}.",
                           in_quotes(survivor->trimmed_cell(column.index)), layout.has_times() ? "time" : "voltage",
                           doubts.flag_value(column, "ignore")),
               "", survivor->line);
    column.role = Role::ignore;
}

}  // namespace

void refuse_misleading_columns(Layout& layout, const TableOptions& options, Doubts& doubts) {
    if (layout.is_export) return;
    for (Column& column : layout.columns) {
        ask_about_rms(layout, column, options, doubts);
        if (column.role != Role::unknown) continue;

        const CellSurvey cells = survey_cells(layout.rows, column.index);
        if (cells.filled == cells.numbers) continue;
        reject_column_of_units(layout, column, cells);
        ask_about_remarks(layout, column, cells, doubts);
    }
}

}  // namespace twistbench
