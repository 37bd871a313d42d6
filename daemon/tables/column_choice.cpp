#include "daemon/tables/column_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_categories = 20;

bool is_released(const Column& column) {
    return std::find(released_factors.begin(), released_factors.end(), column.factor) != released_factors.end();
}

template <class Test>
bool every_value(const CellSurvey& cells, Test test) {
    return std::all_of(cells.values.begin(), cells.values.end(), [&](const auto& value) { return test(value.first); });
}

bool is_outcome_word(const std::string& cell) {
    return fate_named(outcome_code(cell)).has_value();
}

bool suits_category(const Column& column, const CellSurvey& cells) {
    // One material, named on some rows only, changes nothing.
    if (!cells.varies()) return cells.gaps == 0;
    if (column.certainty == Certainty::named) return true;
    const bool repeats = cells.values.size() < cells.filled;
    return repeats && !cells.is_numeric() && cells.values.size() <= most_categories;
}

bool is_like_stress(const Column& column, const CellSurvey& cells) {
    // "F" heads the share that has failed, too.
    const bool may_be_share = lower_case(column.heading) == "f" && cells.range.high <= 1;
    return cells.is_grouped() && !may_be_share;
}

bool suits_factor(const Column& column, const CellSurvey& cells) {
    if (column.is_category()) return suits_category(column, cells);
    if (column.certainty == Certainty::named && is_released(column)) return column.unit || cells.is_numeric();
    if (!cells.is_numeric()) return column.unit && column.certainty == Certainty::named && cells.varies();
    if (cells.varies()) return column.certainty != Certainty::possible || is_like_stress(column, cells);

    // A level that never changes is not worth a question.
    const bool has_unit = column.unit || cells.with_unit > 0;
    return has_unit && cells.gaps == 0 && column.certainty != Certainty::possible;
}

bool suits_outcome(const Column& column, const CellSurvey& cells) {
    if (column.certainty == Certainty::named) return true;
    if (cells.filled == 0 || cells.values.size() > most_categories) return false;
    const bool has_other_meanings = column.role == Role::failed && column.certainty == Certainty::possible;
    if (has_other_meanings) return cells.has_only_yes_and_no();
    if (cells.is_numeric()) return cells.range.low >= -1 && cells.range.high < 10 && cells.with_unit == 0;
    // "State" may as well be "aged" or "new".
    if (run_together(words_of(column.heading)) != "state") return true;
    return !every_value(
        cells, [](const std::string& cell) { return !is_outcome_word(cell) && !fate_suspected(outcome_code(cell)); });
}

bool suits_role(const Column& column, const CellSurvey& cells) {
    switch (column.role) {
        case Role::factor: return suits_factor(column, cells);
        case Role::lifespan:
        case Role::low:
        case Role::high: return column.certainty == Certainty::named || cells.is_numeric();
        case Role::count:
            if (column.certainty != Certainty::possible) return cells.is_numeric();
            if (cells.is_serial() && lower_case(column.heading).starts_with("num")) return false;
            return cells.is_whole() && !cells.is_running_number();
        case Role::failed_count:
        case Role::censored_count: return cells.is_whole();
        case Role::polarity:
            return every_value(cells, [](const std::string& cell) { return named<Polarity>(lower_case(cell)); });
        default: return !column.tells_outcome() || suits_outcome(column, cells);
    }
}

/// Whether only its cells can tell if the heading means what it seems to.
bool needs_survey(const Column& column) {
    if (column.is_stated()) return false;
    if (column.certainty != Certainty::named) return true;
    return column.role == Role::factor || column.role == Role::count || column.role == Role::polarity;
}

bool is_empty_column(const Layout& layout, const Column& column) {
    return std::all_of(layout.rows.begin(), layout.rows.end(),
                       [&](const GridRow& row) { return holds_no_number(row.trimmed_cell(column.index)); });
}

/// "Freq" with no unit anywhere is a count in many programs.
void weigh_frequency(const Layout& layout, Column& column, const CellSurvey& cells) {
    if (column.factor != Factor::frequency || column.unit || column.has_unknown_unit) return;
    if (cells.with_unit > 0 || !cells.is_whole() || layout.has(Role::count)) return;

    const bool has_other_frequency = std::any_of(layout.columns.begin(), layout.columns.end(), [](const Column& other) {
        return other.factor == Factor::frequency && other.unit;
    });
    const bool is_like_levels = !cells.is_mostly_one() && (cells.is_grouped() || !cells.varies());
    if (is_like_levels && !has_other_frequency) return;
    column = {.index = column.index, .heading = column.heading, .role = Role::count, .certainty = Certainty::possible};
}

void check_against_cells(Layout& layout) {
    for (Column& column : layout.columns) {
        // An export has columns for levels that its data never had.
        if (column.role == Role::factor && is_empty_column(layout, column)) {
            column = {.index = column.index, .heading = column.heading, .role = Role::ignore};
        }
        if (!column.is_read() || !needs_survey(column)) continue;
        const bool is_beyond_doubt = column.unit && is_released(column);
        if (column.certainty == Certainty::named && (layout.is_export || is_beyond_doubt)) continue;

        const CellSurvey cells = survey_cells(layout.rows, column.index);
        if (!suits_role(column, cells)) {
            column.forget();
            continue;
        }
        weigh_frequency(layout, column, cells);
        const bool lacks_unit = column.dimension() && !column.unit && cells.with_unit == 0;
        if (column.role == Role::lifespan && lacks_unit) column.certainty = Certainty::possible;
    }
}

/// Beside a column that tells the outcome, a "Result" or a "Failure" of other words tells something else.
void set_aside_wordy_outcomes(Layout& layout) {
    const auto tells_outcome = [](const Column& column) { return column.tells_outcome(); };
    for (Column& column : layout.columns) {
        if (!column.tells_outcome() || column.is_stated()) continue;
        if (std::count_if(layout.columns.begin(), layout.columns.end(), tells_outcome) < 2) return;

        const CellSurvey cells = survey_cells(layout.rows, column.index);
        const bool has_no_outcome_word =
            every_value(cells, [](const std::string& cell) { return !is_outcome_word(cell); });
        if (!has_no_outcome_word || cells.is_numeric() || cells.has_only_yes_and_no()) continue;
        if (column.role == Role::failed) {
            column.role = Role::mode;
            column.certainty = Certainty::usual;
        } else {
            column.forget();
        }
    }
}

bool hold_the_same(const Column& a, const Column& b) {
    if (a.index == b.index || !a.is_read() || !b.is_read()) return false;
    // The three ways to tell an outcome may stand side by side, if each is named or stated, or all are equally sure.
    if (a.tells_outcome() && b.tells_outcome() && a.role != b.role) {
        return a.certainty != b.certainty && std::min(a.certainty, b.certainty) < Certainty::named;
    }
    if (a.role != b.role || a.factor != b.factor) return false;
    // A long text goes on in further columns.
    if (a.role == Role::program_segments || a.role == Role::stress_corners) return false;
    if (!a.holds_results()) return true;

    if (!a.specimen.empty() && !b.specimen.empty()) return a.specimen == b.specimen;
    // A level may have several columns, as when it was run twice.
    return a.level.empty() || b.level.empty();
}

bool is_surer(const Column& a, const Column& b) {
    // "Voltage source" beside "Voltage (kV)" is just another column.
    if (a.has_unknown_unit != b.has_unknown_unit) return b.has_unknown_unit;
    return a.certainty > b.certainty;
}

void keep_surest(Layout& layout, Doubts& doubts) {
    for (Column& column : layout.columns) {
        const auto outranks = [&](const Column& other) {
            return hold_the_same(other, column) && is_surer(other, column);
        };
        if (std::any_of(layout.columns.begin(), layout.columns.end(), outranks)) column.forget();
    }
    for (Column& column : layout.columns) {
        const auto comes_first = [&](const Column& other) {
            return other.index < column.index && other.role == column.role && hold_the_same(other, column);
        };
        const auto first = std::find_if(layout.columns.begin(), layout.columns.end(), comes_first);
        if (first == layout.columns.end()) continue;

        // A second word on the mode changes no result.
        const bool must_choose = column.certainty != Certainty::possible && column.role != Role::mode;
        column.forget();
        if (!must_choose) continue;
        doubts.ask(column, fmt::format("and {} hold the same thing. Ignore one.", first->title()), "ignore");
        column.role = Role::ignore;
    }
}

bool is_plain_time(const Column& column) {
    return column.certainty < Certainty::named && column.level.empty() &&
           lower_case(column.heading).starts_with("time");
}

/// "Start" and "End" are the ends of a bracket only together, and in a table that has no other lifespans.
void pair_bracket_ends(Layout& layout) {
    for (Column& column : layout.columns) {
        const bool is_possible_end = column.role == Role::low || column.role == Role::high;
        if (!is_possible_end || column.certainty != Certainty::possible) continue;

        const Column* lifespans = layout.find(Role::lifespan);
        const bool follows_time = run_together(words_of(column.heading)).starts_with("time2");
        if (lifespans == nullptr) {
            if (!layout.has(Role::low)) column.role = Role::lifespan;
        } else if (follows_time && is_plain_time(*lifespans) && !layout.has(Role::low)) {
            layout.columns[lifespans->index].role = Role::low;
            layout.columns[lifespans->index].certainty = Certainty::possible;
        } else {
            column.forget();
        }
    }
}

}  // namespace

void refuse_per_specimen_columns(Layout& layout, Doubts& doubts) {
    for (Column& column : layout.columns) {
        const bool is_bracket = column.role == Role::low || column.role == Role::high;
        const bool is_count =
            column.role == Role::count || column.role == Role::failed_count || column.role == Role::censored_count;
        if (!is_bracket && !is_count && !column.tells_outcome()) continue;

        // Beside a row's lifespans, a count only says how many they are.
        const bool is_harmless = is_count ? !column.is_stated() : is_bracket && column.certainty < Certainty::named;
        column.forget();
        column.role = Role::ignore;
        if (is_harmless) continue;
        doubts.ask(column, "needs one row for each specimen. In a row of several, mark a survivor as >120.", "");
    }
}

void choose_columns(Layout& layout, Doubts& doubts) {
    check_against_cells(layout);
    set_aside_wordy_outcomes(layout);
    keep_surest(layout, doubts);
    pair_bracket_ends(layout);
}

}  // namespace twistbench
