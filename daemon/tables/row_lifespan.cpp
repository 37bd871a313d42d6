#include "daemon/tables/row_lifespan.hpp"

#include <algorithm>
#include <optional>
#include <string_view>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "model/units.hpp"

namespace twistbench {
namespace {

constexpr std::string_view no_time_at_all =
    "is no time at all. If it broke while the voltage rose, give it the outcome failed-on-rise.";
constexpr std::string_view below_zero = "is below zero. Correct the cell.";

/// The `low` and `high` cells, either of which may be open.
struct StatedBracket {
    std::optional<double> low;
    std::optional<double> high;
};

StatedBracket bracket_in(const RowCells& cells) {
    static constexpr auto open_ends = spelled("inf", "+inf", "-inf", "infinity", "∞", "*");
    const auto end = [&](Role role) -> std::optional<double> {
        const std::string_view cell = cells.cell(role);
        const bool starts_with_digit = !cell.empty() && is_ascii_digit(cell.front());
        if (!starts_with_digit && is_among(lower_case(cell), open_ends)) return std::nullopt;
        return cells.seconds(role);
    };
    return {.low = end(Role::low), .high = end(Role::high)};
}

bool has_survived(Fate fate) {
    // A specimen that was lost had not failed.
    return fate == Fate::censored || fate == Fate::excluded;
}

/// An empty lifespan is the middle of its bracket.
double lifespan_seconds(const RowCells& cells, const Column& column, std::string_view digits,
                        const StatedBracket& bracket) {
    if (!is_missing(digits)) return cells.quantity(column, digits);
    if (!bracket.low || !bracket.high) cells.refuse(column, "is empty. Fill in the lifespan, or remove the row.");
    return (*bracket.low + *bracket.high) / 2;
}

Lifespan failure_at(const RowCells& cells, const Column& column, double seconds, const StatedBracket& bracket) {
    // A low end beside an empty high cell is a failure after an outage of unknown length.
    const bool high_is_left_empty = cells.column(Role::high) != nullptr && !bracket.high;
    const bool is_unbounded = bracket.low && high_is_left_empty;
    if (seconds == 0 && !is_unbounded) cells.refuse(column, no_time_at_all);

    const Range<double> ends{.low = bracket.low.value_or(seconds), .high = bracket.high.value_or(seconds)};
    if (ends.low < 0 || !ends.contains(seconds)) cells.refuse(column, "is not between low and high. Correct the row.");

    Lifespan life{.outcome = Outcome::failed, .value_s = seconds, .low_s = ends.low};
    if (!is_unbounded) life.high_s = ends.high;
    return life;
}

Lifespan failure_before(const RowCells& cells, const Column& column, double seconds) {
    if (seconds == 0) cells.refuse(column, no_time_at_all);
    return Lifespan::between(0, seconds);
}

}  // namespace

Lifespan lifespan_in(const RowCells& cells, const Column& column, Fate fate) {
    const auto [digits, mark] = marked_time(cells.cell(column));
    if (mark == MarkedTime::Mark::at_least) fate = Fate::censored;
    if (mark == MarkedTime::Mark::at_most) fate = Fate::left;
    if (fate == Fate::failed_on_rise) return Lifespan::on_rise();

    const StatedBracket bracket = bracket_in(cells);
    const double seconds = lifespan_seconds(cells, column, digits, bracket);
    if (seconds < 0) cells.refuse(column, below_zero);
    if (has_survived(fate)) return Lifespan::survived(seconds);
    if (fate == Fate::left) return failure_before(cells, column, std::max(seconds, bracket.high.value_or(0)));
    if (fate == Fate::interval && !bracket.low && !bracket.high) {
        cells.refuse(column, "is one end of an interval. Give the other in a column headed low or high.");
    }
    return failure_at(cells, column, seconds, bracket);
}

Lifespan lifespan_between(const RowCells& cells, std::optional<Fate> fate) {
    if (fate == Fate::failed_on_rise) return Lifespan::on_rise();

    const Column& low_column = *cells.column(Role::low);
    const Column& high_column = *cells.column(Role::high);
    const auto [low, high] = bracket_in(cells);
    if (!low && !high) cells.refuse(low_column, "is empty, and so is the high end. Fill in one, or remove the row.");
    if (low.value_or(0) < 0) cells.refuse(low_column, below_zero);
    if (high.value_or(0) < 0) cells.refuse(high_column, below_zero);

    // A survivor's one time may stand in either column, with a dummy in the other.
    const double only_time = low.value_or(0) > 0 ? *low : high.value_or(0);
    if (fate ? has_survived(*fate) : !high) return Lifespan::survived(only_time);
    if (fate == Fate::left) return failure_before(cells, high_column, high.value_or(only_time));

    if (!high && fate == Fate::interval) cells.refuse(high_column, "is empty. Fill in the end of the interval.");
    const Range<double> ends{.low = low.value_or(0), .high = high.value_or(only_time)};
    if (ends.high < ends.low) cells.refuse(high_column, "is below the low end. Correct the row.");
    if (ends.high == 0) cells.refuse(high_column, no_time_at_all);
    return Lifespan::between(ends.low, ends.high);
}

}  // namespace twistbench
