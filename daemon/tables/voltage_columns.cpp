#include "daemon/tables/voltage_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/quantity_columns.hpp"
#include "daemon/tables/voltage_headings.hpp"

namespace twistbench {
namespace {

void give_role(Column& column, Column meaning) {
    meaning.index = column.index;
    meaning.heading = column.heading;
    column = std::move(meaning);
}

bool is_still_open(const Column& column) {
    return !column.is_stated() && (column.role == Role::unknown || column.has_unknown_unit);
}

std::optional<HeadingUnit> volts_at_end_of(std::string_view heading) {
    const HeadingWords words = words_of(heading);
    if (words.size() < 2) return std::nullopt;
    return unit_spelled(WordSpan{words}.last(1), Dimension::voltage);
}

/// For "Specimen 1 (kV)", and for "Specimen 1" below a merged "BDV (kV)".
std::optional<HeadingUnit> volts_of_specimen(const Layout& layout, const Column& column) {
    if (column.specimen.empty() || column.unit || column.is_stated()) return std::nullopt;
    if (column.has_unknown_unit) return volts_at_end_of(layout.full_heading(column.index));
    return breakdown_voltage_column(layout.heading_above(column.index)).value_or(Column{}).unit;
}

/// Such columns hold no lifespans.
void find_specimens_in_volts(Layout& layout) {
    const auto holds_times = [&](const Column& column) {
        return column.role == Role::lifespan && !volts_of_specimen(layout, column);
    };
    if (std::ranges::any_of(layout.columns, holds_times)) return;

    for (Column& column : layout.columns) {
        if (column.role != Role::lifespan) continue;
        give_role(
            column,
            {.role = Role::breakdown_voltage, .unit = volts_of_specimen(layout, column), .specimen = column.specimen});
    }
}

/// What the column would be as the rate. One that the campaign has as a factor stays that.
std::optional<Column> as_ramp_rate(const Layout& layout, const Column& column) {
    if (column.is_stated() && column.factor && !has_factor(layout.named_factors, *column.factor)) {
        const auto unit = unit_written(column.factor->unit().symbol, Dimension::ramp_rate);
        if (unit) return Column{.role = Role::ramp_rate, .certainty = Certainty::stated, .unit = unit};
    }
    if (!is_still_open(column)) return std::nullopt;

    std::optional<Column> rate = ramp_rate_column(layout.full_heading(column.index));
    if (!rate || !survey_cells(layout.rows, column.index).is_numeric()) return std::nullopt;
    return rate;
}

bool has_rate_heading(const Layout& layout) {
    return std::ranges::any_of(layout.columns,
                               [&](const Column& column) { return as_ramp_rate(layout, column).has_value(); });
}

/// Beside lifespans at a constant stress, the meaning breakdown_voltage_kV makes a factor of the lab's own.
void make_stated_voltages_a_factor(Layout& layout) {
    for (Column& column : layout.columns) {
        if (column.role != Role::breakdown_voltage || !column.unit || !column.level.empty()) continue;
        column.factor = factor_in_unit(name_of(Role::breakdown_voltage), column.unit->symbol);
        column.role = Role::factor;
        column.specimen.clear();
    }
}

std::vector<Column*> columns_headed_as_voltages(Layout& layout) {
    std::vector<Column*> plain;
    std::vector<Column*> with_other_words;
    for (Column& column : layout.columns) {
        if (!is_still_open(column)) continue;
        const auto meaning = breakdown_voltage_column(layout.full_heading(column.index));
        if (!meaning || !survey_cells(layout.rows, column.index).is_numeric()) continue;
        if (meaning->has_unknown_unit) {
            with_other_words.push_back(&column);
        } else {
            plain.push_back(&column);
        }
    }
    // "BDV mean (kV)" beside "BDV 1 (kV)" is just another column.
    return plain.empty() ? with_other_words : plain;
}

/// Whether the heading could as well be that of the voltage which the specimens aged at.
bool may_be_aging_voltage(const Column& column) {
    const bool has_volts = volts_at_end_of(column.heading) || words_without_rms(column.heading);
    return has_volts || column.factor == Factor::voltage;
}

/// Testers give an alternating voltage as RMS, also where they only say AC.
std::optional<HeadingWords> words_without_alternating(std::string_view heading) {
    if (auto words = words_without_rms(heading)) return words;

    HeadingWords words = words_of(heading);
    if (!has_any_word(words, spelled("ac", "vac", "kvac"))) return std::nullopt;
    for (std::string& word : words) {
        if (lower_case(word).ends_with("ac")) word.resize(word.size() - 2);
    }
    std::erase(words, std::string{});
    return words;
}

void settle_voltage_unit(const Layout& layout, Column& column, Doubts& doubts) {
    const CellSurvey cells = survey_cells(layout.rows, column.index);
    if (column.unit || (!column.has_unknown_unit && cells.with_unit > 0)) return;

    const std::string heading = layout.full_heading(column.index);
    const auto without_rms = words_without_alternating(heading);
    const Column as_peak{.heading = without_rms ? fmt::to_string(fmt::join(*without_rms, " ")) : heading};
    const std::string meaning = "breakdown_" + likeliest_meaning(Factor::voltage, as_peak, cells, {});
    if (without_rms) {
        doubts.ask(column,
                   fmt::format("holds RMS values, and the peak is wanted. For a bipolar square wave the two are equal, "
                               "so add --column {}. For a sine, first multiply the values, and any rate, by 1.414.",
                               doubts.flag_value(column, meaning)),
                   "");
    } else {
        doubts.ask(column, "has no unit that is known. Put it in the heading, like \"BDV (kV)\", or in a flag.",
                   meaning);
    }
    // So that nothing else asks about it.
    column.certainty = Certainty::stated;
    column.unit = unit_written("V", Dimension::voltage);
    column.has_unknown_unit = false;
}

void refuse_second_voltages(Layout& layout, Doubts& doubts) {
    const Column* first = layout.find(Role::breakdown_voltage);
    const auto is_one_of_several = [](const Column& column) {
        return !column.specimen.empty() || !column.level.empty();
    };
    for (Column& column : layout.columns) {
        if (column.role != Role::breakdown_voltage || &column == first) continue;
        if (is_one_of_several(*first) && is_one_of_several(column) && !layout.has_times()) continue;
        doubts.ask(column, fmt::format("and {} both hold breakdown voltages. Ignore one.", first->title()), "ignore");
        give_role(column, {.role = Role::ignore});
    }
}

/// "Mean (kV)" beside each specimen's voltage is no stress level.
void ignore_voltage_summaries(Layout& layout) {
    static constexpr auto words = spelled("mean", "average", "avg", "median", "min", "minimum", "max", "maximum", "sd");
    if (!layout.is_wide()) return;
    for (Column& column : layout.columns) {
        if (is_still_open(column) && has_any_word(words_of(column.heading), words)) {
            give_role(column, {.role = Role::ignore});
        }
    }
}

void find_ramp_rate(Layout& layout, Doubts& doubts) {
    for (Column& column : layout.columns) {
        const std::optional<Column> rate = as_ramp_rate(layout, column);
        if (!rate) continue;

        give_role(column, *rate);
        if (column.unit || survey_cells(layout.rows, column.index).with_unit > 0) return;
        doubts.ask(column, "has no unit. Put it in the heading, like \"Rate (V/s)\", or in a flag.",
                   "ramp_rate_V_per_s");
        column.unit = unit_written("V/s", Dimension::ramp_rate);
        return;
    }
}

/// A ramp test has its own words for a survivor.
void understand_withstood(Layout& layout) {
    static constexpr auto survivor_words = spelled("withstood", "withstand", "held", "no-breakdown", "no-bd");
    for (Column& column : layout.columns) {
        const bool is_headed_so = is_among(run_together(words_of(column.heading)), spelled("withstood", "withstand"));
        if (is_still_open(column) && is_headed_so && survey_cells(layout.rows, column.index).has_only_yes_and_no()) {
            give_role(column, {.role = Role::censored});
        }
        if (column.role != Role::outcome) continue;

        for (const auto& [cell, use] : survey_cells(layout.rows, column.index).values) {
            const std::string code = outcome_code(cell);
            if (is_among(code, survivor_words)) column.codes.try_emplace(code, Fate::censored);
        }
    }
}

}  // namespace

void find_voltage_columns(Layout& layout, const TableOptions& options, Doubts& doubts) {
    if (layout.has(Role::breakdown_low)) return;
    find_specimens_in_volts(layout);

    const bool lacks_voltage = !layout.has(Factor::voltage);
    const bool may_have_program = layout.has(Role::program) || (lacks_voltage && !options.programs.empty());
    const bool is_ramp_test = !layout.has_times() || may_have_program;
    if (layout.has(Role::breakdown_voltage)) {
        if (!is_ramp_test && !(lacks_voltage && has_rate_heading(layout))) make_stated_voltages_a_factor(layout);
    } else {
        for (Column* column : columns_headed_as_voltages(layout)) {
            const bool is_only_voltage = lacks_voltage || column->factor == Factor::voltage;
            if (!is_ramp_test && !(is_only_voltage && may_be_aging_voltage(*column))) continue;
            give_role(*column, breakdown_voltage_column(layout.full_heading(column->index)).value());
        }
    }
    if (!layout.has(Role::breakdown_voltage)) return;

    refuse_second_voltages(layout, doubts);
    for (Column& column : layout.columns) {
        if (column.role == Role::breakdown_voltage) settle_voltage_unit(layout, column, doubts);
    }
    ignore_voltage_summaries(layout);
    if (!layout.has(Role::program)) find_ramp_rate(layout, doubts);
    understand_withstood(layout);
}

void require_program_for_times(Layout& layout, Doubts& doubts) {
    const Column* voltages = layout.find(Role::breakdown_voltage);
    if (voltages == nullptr || !layout.has_times() || layout.has(Role::breakdown_low)) return;

    if (layout.is_wide()) {
        doubts.ask(*voltages, "needs one row for each specimen.", "ignore");
    } else if (!layout.has_programs()) {
        const std::string as_level = doubts.flag_value(*voltages, "voltage_kV");
        doubts.ask(*layout.results(),
                   fmt::format("holds times, but nothing tells how the voltage rose. Add a column like \"Rate (V/s)\", "
                               "or ignore the times. If the specimens aged at the voltage of {}, give that a meaning "
                               "like {} instead.",
                               voltages->title(), as_level),
                   "ignore");
    }
}

}  // namespace twistbench
