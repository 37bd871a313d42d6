#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/misleading_columns.hpp"
#include "daemon/tables/numbers.hpp"

namespace twistbench {
namespace {

/// The rows of one run, or of one set of levels, from the earliest time on.
using Cohort = std::vector<const GridRow*>;
using Cohorts = std::map<std::vector<std::string_view>, Cohort>;

/// 0 with no column, or no number.
double amount_in(const GridRow& row, const Column* column) {
    if (column == nullptr) return 0;
    return rough_number(row.trimmed_cell(column->index)).value_or(RoughNumber{}).value;
}

Cohorts cohorts_of(const Layout& layout) {
    Cohorts cohorts;
    std::vector<std::string_view> levels(layout.columns.size());
    for (const GridRow& row : layout.rows) {
        for (const Column& column : layout.columns) {
            // A merged cell has the value above.
            const std::string_view cell = row.trimmed_cell(column.index);
            if ((column.tells_stress() || column.role == Role::run) && !cell.empty()) levels[column.index] = cell;
        }
        cohorts[levels].push_back(&row);
    }
    const Column* time = layout.results();
    for (auto& entry : cohorts) {
        std::stable_sort(entry.second.begin(), entry.second.end(),
                         [&](const GridRow* a, const GridRow* b) { return amount_in(*a, time) < amount_in(*b, time); });
    }
    return cohorts;
}

/// "Failed" is taken for a count too where it stands beside "Survived".
const Column* failures_column(const Layout& layout) {
    return layout.find(layout.has(Role::failed_count) ? Role::failed_count : Role::failed);
}

const Column* survivors_column(const Layout& layout) {
    return layout.find(layout.has(Role::censored_count) ? Role::censored_count : Role::censored);
}

double specimens_among(const Layout& layout, const Cohort& cohort) {
    double specimens = 0;
    for (const GridRow* row : cohort) {
        const double by_outcome = amount_in(*row, failures_column(layout)) + amount_in(*row, survivors_column(layout));
        specimens += std::max({1.0, by_outcome, amount_in(*row, layout.find(Role::count))});
    }
    return specimens;
}

bool heads_number_on_test(const Layout& layout, HeadingWords words) {
    static constexpr auto counting =
        spelled("n", "no", "num", "number", "of", "total", "qty", "pcs", "units", "specimens", "samples");
    static constexpr auto on_test = spelled("ontest", "undertest", "atrisk", "risk", "samplesize", "groupsize",
                                            "exposed", "inspected", "remaining", "surviving");
    const std::size_t length = words.size();
    std::erase_if(words, [](const std::string& word) { return is_among(lower_case(word), counting); });
    const std::string rest = run_together(words);
    if (is_among(rest, on_test)) return true;
    // With no failures beside it, "Units tested" may be the row's count.
    if (layout.has(Role::failed_count)) return length > 0 && is_among(rest, spelled("", "tested", "test"));
    return rest == "tested" && length == 1;
}

/// Whether it tells of more specimens than the rows stand for.
bool exceeds_rows(const Layout& layout, const Column& column) {
    const Cohorts cohorts = cohorts_of(layout);
    double in_table = 0;
    for (const auto& entry : cohorts) in_table += specimens_among(layout, entry.second);

    const CellSurvey cells = survey_cells(layout.rows, column.index);
    if (!cells.varies() && cells.range.high == in_table && !layout.has(Role::failed_count)) return false;
    return std::any_of(cohorts.begin(), cohorts.end(), [&](const auto& entry) {
        const double specimens = specimens_among(layout, entry.second);
        return std::any_of(entry.second.begin(), entry.second.end(),
                           [&](const GridRow* row) { return amount_in(*row, &column) > specimens; });
    });
}

bool heads_total_of_failures(const HeadingWords& words) {
    static constexpr auto totals = spelled("cumulative", "cumulated", "cumul", "cum", "accumulated", "total", "far");
    static constexpr auto failures = spelled("failures", "failure", "failed", "fails", "breakdowns", "events", "dead");
    if (has_any_word(words, spelled("%", "percent", "time", "hours", "h"))) return false;
    if (has_any_word(words, totals) && has_any_word(words, failures)) return true;
    return is_among(run_together(words),
                    spelled("cumulative", "cumulativecount", "cumulativenumber", "failurestodate"));
}

/// Whether the total only numbers the failures, which have a row each.
bool rises_by_row(const Layout& layout, const Column& column) {
    if (survey_cells(layout.rows, column.index).is_running_number()) return true;
    for (const auto& entry : cohorts_of(layout)) {
        double before = 0;
        for (const GridRow* row : entry.second) {
            const double total = amount_in(*row, &column);
            if (total > before + 1 || (total <= before && !layout.tells_outcome())) return false;
            before = std::max(before, total);
        }
    }
    return true;
}

/// Whether the survivors never rise, and mostly drop by the failures of that row or of the one before.
bool survivors_run_down(const Layout& layout, const Column* failures, const Column* survivors) {
    std::size_t steps = 0;
    std::size_t matches = 0;
    bool has_drop = false;
    for (const auto& entry : cohorts_of(layout)) {
        const Cohort& rows = entry.second;
        for (std::size_t i = 1; i < rows.size(); ++i) {
            const double before = amount_in(*rows[i - 1], survivors);
            const double drop = before - amount_in(*rows[i], survivors);
            if (drop < 0) return false;
            if (before == 0) continue;
            ++steps;
            if (drop != amount_in(*rows[i], failures) && drop != amount_in(*rows[i - 1], failures)) continue;
            ++matches;
            if (drop > 0) has_drop = true;
        }
    }
    return has_drop && 2 * matches > steps;
}

void ask_about_running_survivors(const Layout& layout, Doubts& doubts) {
    const Column* failures = failures_column(layout);
    const Column* survivors = survivors_column(layout);
    if (failures == nullptr || survivors == nullptr || survivors->is_stated()) return;
    if (survey_cells(layout.rows, survivors->index).range.high <= 1) return;
    if (!survivors_run_down(layout, failures, survivors)) return;

    doubts.ask(*survivors,
               fmt::format("drops by the failures from row to row, so it seems to count the same survivors again. Keep "
                           "only those that left the test: the last number at each level, with 0 above it. If each "
                           "row has other specimens, add --column {}.",
                           doubts.flag_value(*survivors, "censored_count")),
               "");
}

}  // namespace

void refuse_misleading_counts(Layout& layout, Doubts& doubts) {
    if (layout.is_export || layout.is_wide()) return;
    ask_about_running_survivors(layout, doubts);

    const bool has_counts = layout.has(Role::count) || layout.has(Role::failed_count);
    for (Column& column : layout.columns) {
        if (column.role != Role::unknown || !survey_cells(layout.rows, column.index).is_whole()) continue;

        const HeadingWords words = words_of(column.heading);
        std::string_view why;
        if (heads_number_on_test(layout, words) && exceeds_rows(layout, column)) {
            why =
                "tells of more specimens than the rows hold, so survivors would be left out. Give the failures of each "
                "row under Failures, and those that left the test unfailed at that time under Survivors.";
        } else if (!has_counts && heads_total_of_failures(words) && !rises_by_row(layout, column)) {
            why =
                "is a running total, and each row would count as one failure. Give the failures that each row adds "
                "under Failures, and those that left the test unfailed at that time under Survivors.";
        } else {
            continue;
        }
        doubts.ask(
            column,
            fmt::format("{} If it means something else, add --column {}.", why, doubts.flag_value(column, "ignore")),
            "");
        column.role = Role::ignore;
    }
}

}  // namespace twistbench
