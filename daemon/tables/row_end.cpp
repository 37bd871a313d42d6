#include "daemon/tables/row_end.hpp"

#include <fmt/format.h>

#include "config/text.hpp"
#include "daemon/tables/cells.hpp"
#include "daemon/tables/implied_stress.hpp"
#include "daemon/tables/row_problems.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::optional<int> implied_place(const StressHistory& history, const Lifespan& life, Role role) {
    const StressAtEnd at_end = implied_stress_at_end(history, life);
    return role == Role::step ? at_end.step : at_end.cycle;
}

bool lie_apart(const BreakdownVoltage& given, const BreakdownVoltage& implied) {
    // A stopwatch and a supply that lags do not explain more.
    constexpr double widest_ratio = 1.1;
    const bool is_above = given.low_v > widest_ratio * implied.high_v.value_or(implied.low_v);
    const bool is_below = widest_ratio * given.high_v.value_or(given.low_v) < implied.low_v;
    return is_above || is_below;
}

}  // namespace

void RowEndReader::require_within_program(const RowCells& cells, const SpecimenResult& row) const {
    constexpr double most_segments = 1e7;
    constexpr double most_overrun = 1.02;
    const Program& program = row.history->program;
    const Column& times = *layout_.results();

    const double rounds = row.life.high_s.value_or(row.life.value_s) / program.period_s();
    if (program.type == ProgramType::cycle && rounds * static_cast<double>(program.segments.size()) > most_segments) {
        cells.refuse(times,
                     fmt::format("is millions of cycles of program {}. Check the unit.", in_quotes(program.name)));
    }

    // A bench knows how long its run went on.
    if (layout_.is_export || layout_.has(Role::program_segments)) return;
    const std::optional<double> end_s = program.end_s();
    if (!end_s || row.life.low_s <= most_overrun * *end_s) return;
    cells.refuse(times, fmt::format("is after program {} has ended, at {}. Check the unit, or lengthen the program.",
                                    in_quotes(program.name), show_seconds(*end_s)));
}

std::optional<int> RowEndReader::place(const RowCells& cells, const SpecimenResult& row, Role role) const {
    const Column* column = cells.column(role);
    const bool is_as_recorded = column != nullptr && layout_.has(Role::program_segments);
    if (holds_no_number(cells.cell(role))) {
        return is_as_recorded ? std::nullopt : implied_place(*row.history, row.life, role);
    }

    const int given = cells.counting_number(*column);
    if (is_as_recorded) return given;

    const auto first = implied_place(*row.history, Lifespan::survived(row.life.low_s), role);
    const auto last = implied_place(*row.history, Lifespan::exactly(row.life.high_s.value_or(row.life.low_s)), role);
    if (!first || !last) return std::nullopt;
    if (given >= *first && given <= *last) return given;
    cells.refuse(*column,
                 "is not where the program stood at the row's time. Give the exposure since the program's "
                 "start, and count from 1, or give this column the meaning ignore with --column.");
}

void RowEndReader::complete_voltage(const RowCells& cells, SpecimenResult& row, const StressAtEnd& implied) {
    if (layout_.is_export && layout_.has(Role::breakdown_low)) return;

    std::optional<BreakdownVoltage>& voltage = row.at_end.voltage;
    if (!voltage) {
        voltage = implied.voltage;
    } else if (implied.voltage) {
        if (lie_apart(*voltage, *implied.voltage)) lines_off_program_.push_back(cells.row().line);
    } else if (row.life.value_s > 0) {
        voltage.reset();
        lines_at_constant_voltage_.push_back(cells.row().line);
    }
}

void RowEndReader::complete(const RowCells& cells, SpecimenResult& row) {
    if (!row.history) {
        if (row.at_end.voltage) complete_voltage(cells, row, {});
        return;
    }

    require_within_program(cells, row);
    complete_voltage(cells, row, implied_stress_at_end(*row.history, row.life));
    row.at_end.step = place(cells, row, Role::step);
    row.at_end.cycle = place(cells, row, Role::cycle);
}

void RowEndReader::add_warnings(std::vector<std::string>& warnings) const {
    if (!lines_off_program_.empty()) {
        warnings.push_back(fmt::format(
            "On the table's line {}, the breakdown voltage is more than 10 % from what the program gives for that "
            "time. Check the units, and whether both are peaks.",
            some_lines(lines_off_program_)));
    }
    if (!lines_at_constant_voltage_.empty()) {
        warnings.push_back(
            fmt::format("The breakdown voltage on the table's line {} was not read, as the voltage did not move there.",
                        some_lines(lines_at_constant_voltage_)));
    }
}

}  // namespace twistbench
