#include "daemon/tables/implied_stress.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace twistbench {
namespace {

/// A boundary belongs to the later segment, but a stretch that ends there has not entered that.
double just_before(double exposure_s) {
    return std::nextafter(exposure_s, 0.0);
}

/// Which segment counts at a jump.
enum class JumpSide { before, after };

double history_volts_at(const StressHistory& history, double exposure_s, JumpSide side) {
    const double within_s = side == JumpSide::before ? just_before(exposure_s) : exposure_s;
    const auto next = std::ranges::upper_bound(history.applied, within_s, {}, &AppliedPoint::exposure_s);
    if (next == history.applied.end()) {
        const ProgramPlace place = history.program.place_at(within_s);
        return history.program.segments[place.segment].levels_at(exposure_s - place.start_s).voltage().value;
    }
    if (next == history.applied.begin()) return next->levels.voltage().value;

    const AppliedPoint& last = *std::prev(next);
    const Segment line{.from = last.levels, .to = next->levels, .seconds = next->exposure_s - last.exposure_s};
    return line.levels_at(exposure_s - last.exposure_s).voltage().value;
}

BreakdownVoltage implied_voltage(const StressHistory& history, const Lifespan& life) {
    if (life.outcome == Outcome::censored) {
        const double withstood_v = history_volts_at(history, life.value_s, JumpSide::before);
        return {.value_v = withstood_v, .low_v = withstood_v};
    }

    const double value_v = history_volts_at(history, life.value_s, JumpSide::after);
    Range<double> bracket{.low = value_v, .high = value_v};
    const auto take_in = [&](double exposure_s, JumpSide side) {
        const double volts = history_volts_at(history, exposure_s, side);
        bracket = {.low = std::min(bracket.low, volts), .high = std::max(bracket.high, volts)};
    };
    const double high_s = life.high_s.value_or(HUGE_VAL);
    take_in(life.low_s, JumpSide::after);
    if (life.high_s && high_s > life.low_s) take_in(high_s, JumpSide::before);

    // Steps may go down as well as up.
    double end_s = 0;
    for (const Segment& segment : history.program.segments) {
        end_s += segment.seconds;
        if (end_s > life.low_s && end_s < high_s) take_in(end_s, JumpSide::after);
    }
    return {.value_v = value_v, .low_v = bracket.low, .high_v = bracket.high};
}

}  // namespace

StressAtEnd implied_stress_at_end(const StressHistory& history, const Lifespan& life) {
    const Program& program = history.program;
    const bool has_survived = life.outcome == Outcome::censored;
    const ProgramPlace place = program.place_at(has_survived ? just_before(life.value_s) : life.value_s);

    StressAtEnd at_end;
    // Before its exposure has begun, nothing tells how far the first rise has come.
    const bool has_begun = life.value_s > 0 || life.outcome == Outcome::failed;
    if (has_begun && has_factor(program.moved(), Factor::voltage)) at_end.voltage = implied_voltage(history, life);
    if (program.type == ProgramType::steps) at_end.step = static_cast<int>(place.segment) + 1;
    if (program.type == ProgramType::cycle) at_end.cycle = place.round + 1;
    return at_end;
}

}  // namespace twistbench
