#include "daemon/tables/row_voltage.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// A step test is often written down as the step at which each specimen broke. Empty unless just one has that level.
std::optional<Lifespan> lifespan_in_step(const BreakdownVoltage& voltage, const Program& program) {
    constexpr double rounding = 0.005;
    if (program.type != ProgramType::steps) return std::nullopt;

    std::vector<Range<double>> times;
    double start_s = 0;
    for (const Segment& step : program.segments) {
        const double level = step.from[Factor::voltage].value_or(0);
        const auto is_level = [&](double volts) { return std::abs(volts - level) <= rounding * level; };
        if (is_level(voltage.low_v) && is_level(voltage.high_v.value_or(level))) {
            times.push_back({start_s, start_s + step.seconds});
        }
        start_s += step.seconds;
    }

    // Nothing tells how long the last step lasted.
    if (times.size() != 1 || std::isinf(times.front().high)) return std::nullopt;
    if (!voltage.high_v) return Lifespan::survived(times.front().high);
    return Lifespan::between(times.front().low, times.front().high);
}

double volts_in_cell(const RowCells& cells, const Column& column, std::string_view digits, Polarity polarity) {
    constexpr double highest_v = 1e7;
    const double volts = cells.quantity(column, digits, polarity);
    if (volts < 0) cells.refuse(column, "is below zero. Give the voltage without its sign.");
    if (volts > highest_v) cells.refuse(column, "is too large. Check the cell and the column's unit.");
    return volts;
}

std::optional<double> bracket_end_in(const RowCells& cells, Role role, Polarity polarity) {
    if (holds_no_number(cells.cell(role))) return std::nullopt;
    return volts_in_cell(cells, *cells.column(role), cells.cell(role), polarity);
}

bool is_voltage_ramp(const Program& program) {
    return program.type == ProgramType::ramp && program.segments.front().rate_of(Factor::voltage) > 0;
}

}  // namespace

std::optional<BreakdownVoltage> voltage_in(const RowCells& cells, const Column& column, Fate fate, Polarity polarity) {
    const auto [digits, mark] = marked_time(cells.cell(column));
    if (holds_no_number(digits)) return std::nullopt;

    const double volts = volts_in_cell(cells, column, digits, polarity);
    const std::optional<double> low = bracket_end_in(cells, Role::breakdown_low, polarity);
    const std::optional<double> high = bracket_end_in(cells, Role::breakdown_high, polarity);
    if (volts == 0 && !low) {
        cells.refuse(column, "is no voltage at all. Remove the row of a specimen that was shorted from the start.");
    }
    if (volts < low.value_or(volts) || volts > high.value_or(volts)) {
        cells.refuse(column, "is not between its low and its high end. Correct the row.");
    }

    const bool has_withstood = mark == MarkedTime::Mark::at_least || fate == Fate::censored || fate == Fate::excluded;
    if (has_withstood) return BreakdownVoltage{.value_v = volts, .low_v = low.value_or(volts)};
    if (low) return BreakdownVoltage{.value_v = volts, .low_v = *low, .high_v = high};
    if (mark == MarkedTime::Mark::at_most || fate == Fate::left) {
        return BreakdownVoltage{.value_v = volts / 2, .low_v = 0, .high_v = volts};
    }
    return BreakdownVoltage{.value_v = volts, .low_v = volts, .high_v = high.value_or(volts)};
}

Lifespan lifespan_at_voltage(const RowCells& cells, const Column& column, const BreakdownVoltage& voltage,
                             const Program* program) {
    // A meter may read a little more than was set.
    constexpr double most_overshoot = 1.02;
    if (program == nullptr) return voltage.high_v ? Lifespan::on_rise() : Lifespan::survived(0);
    if (!is_voltage_ramp(*program)) {
        if (const std::optional<Lifespan> life = lifespan_in_step(voltage, *program)) return *life;
        cells.refuse(column,
                     fmt::format("does not tell the time, as it is not the level of one timed step of program {}. "
                                 "Give the row its lifespan.",
                                 in_quotes(program->name)));
    }

    const Segment& rise = program->segments.front();
    const Voltage top = rise.to.voltage();
    if (voltage.value_v > most_overshoot * top.value) {
        cells.refuse(column, fmt::format("is above the {} at which program {} ends. Check the unit, and the program.",
                                         show(top), in_quotes(program->name)));
    }

    const auto reached_s = [&](double volts) {
        return std::clamp((volts - rise.from.voltage().value) / rise.rate_of(Factor::voltage), 0.0, rise.seconds);
    };
    // The top lasts through any hold.
    const auto left_s = [&](double volts) { return volts >= top.value ? program->period_s() : reached_s(volts); };
    if (!voltage.high_v) return Lifespan::survived(left_s(voltage.low_v));

    const double high_s = left_s(*voltage.high_v);
    if (high_s == 0) return Lifespan::on_rise();

    Lifespan life = Lifespan::between(reached_s(voltage.low_v), high_s);
    if (const double value_s = reached_s(voltage.value_v); value_s > 0 && value_s < rise.seconds) {
        life.value_s = value_s;
    }
    return life;
}

}  // namespace twistbench
