#include "daemon/control/parts/stress_at_end.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {
namespace {

constexpr double steps_a_volt = 10;
constexpr double rounding_of_life_s = 1e-6;
/// A supply's rise may quicken, but not beyond this many times its fastest so far.
constexpr double fastest_of_steepest = 2;
constexpr double sigmas_of_a_read = 6;

BreakdownVoltage rounded_outwards(double value, Range<double> bracket) {
    const double high = std::ceil(bracket.high * steps_a_volt) / steps_a_volt;
    const double low = std::floor(std::clamp(bracket.low, 0.0, high) * steps_a_volt) / steps_a_volt;
    const double rounded = std::round(value * steps_a_volt) / steps_a_volt;
    return {.value_v = std::clamp(rounded, low, high), .low_v = low, .high_v = high};
}

double likeliest_voltage(const VoltageTrail::Mark& before, Range<Instant> between, Range<double> bracket) {
    // A supply that starts late jumps from nothing, and no read shows how far it had come.
    if (bracket.low == 0) return bracket.high / 2;
    return before.level_at(between.low + (between.high - between.low) / 2);
}

/// In a rise the set point stands at its level from the start, so the rise's own pace gives a closer bound.
double highest_in_rise(const VoltageTrail::Mark& before, Instant tripped_at, const StressEvidence& evidence) {
    const SupplyRules& rules = evidence.rules;
    if (rules.ramp) {
        const Duration rising = tripped_at - evidence.watch.switched_on_at() + software_ramp_stair;
        return *rules.ramp * to_seconds(rising) / (1 - 2 * rules.tolerance);
    }
    if (!before.steepest) return INFINITY;
    const double gain = fastest_of_steepest * *before.steepest * to_seconds(tripped_at - before.when.sent);
    return before.level + sigmas_of_a_read * before.noise + gain;
}

/// The read-back has not been seen at its level yet, so it may be off by the whole tolerance.
BreakdownVoltage voltage_in_rise(Range<Instant> between, const StressEvidence& evidence) {
    const VoltageTrail& trail = evidence.watch.trail();
    const VoltageTrail::Mark& before = trail.at(between.low);
    double high = trail.highest_since(between.low, evidence.watch.highest_setpoint());

    // It may have broken unseen in an earlier rise, of which this one's pace says nothing.
    const bool had_earlier_rise = trail.at(evidence.watch.switched_on_at()).when.arrived > between.low;
    if (!had_earlier_rise) high = std::min(high, highest_in_rise(before, between.high, evidence));

    const double tolerance = evidence.rules.tolerance;
    const Range<double> bracket{before.bounds.low * (1 - tolerance), high * (1 + tolerance)};

    // A detector with no memory proves nothing in a rise, but the voltage at its trip is still the likeliest.
    const double at_trip = trail.at(between.high).level;
    if (bracket.low == 0 && at_trip > evidence.rules.tolerance * high) return rounded_outwards(at_trip, bracket);
    return rounded_outwards(likeliest_voltage(before, between, bracket), bracket);
}

BreakdownVoltage voltage_under_program(const Lifespan& life, Range<Instant> between, const StressEvidence& evidence) {
    const VoltageTrail& trail = evidence.watch.trail();
    const VoltageTrail::Mark& before = trail.at(between.low);
    const VoltageCorridor& corridor = *evidence.watch.corridor();
    Range<double> bracket{before.bounds.low, trail.highest_since(between.low, evidence.watch.highest_setpoint())};
    double value = likeliest_voltage(before, between, bracket);

    if (evidence.course->is_ramp()) {
        // One that breaks as the voltage comes back after a pause has withstood more before.
        const double withstood = least_voltage_at(evidence.course->program(), from_seconds(life.low_s), evidence.rules);
        bracket.low = std::max(bracket.low, withstood);

        // A restart takes a ramp back a little, and there a puncture from the outage may draw no current yet.
        if (evidence.detector == TripKind::bit) bracket.high = std::max(bracket.high, trail.unseen().high);
    } else {
        bracket.low = std::min(bracket.low, corridor.setpoint());
        const double off_step =
            std::min(std::abs(value - corridor.setpoint()), std::abs(before.volts - corridor.setpoint()));
        const bool was_at_step = off_step <= evidence.rules.tolerance * corridor.setpoint();
        if (corridor.has_arrived() && was_at_step) value = corridor.setpoint();
    }
    return rounded_outwards(value, bracket);
}

/// An end on a boundary belongs to what it has gone through.
StressAtEnd place_in_program(double exposure_s, const ProgramCourse& course) {
    const double reached_s = std::min(exposure_s, to_seconds(course.position()));
    const ProgramPlace place = course.program().place_at(std::nextafter(reached_s, 0.0));

    StressAtEnd at_end;
    if (course.program().type == ProgramType::steps) at_end.step = static_cast<int>(place.segment) + 1;
    if (course.program().type == ProgramType::cycle) at_end.cycle = place.round + 1;
    return at_end;
}

}  // namespace

StressAtEnd stress_at_breakdown(const Lifespan& life, Range<Instant> between, const StressEvidence& evidence) {
    StressAtEnd at_end;
    if (evidence.course != nullptr) at_end = place_in_program(life.value_s, *evidence.course);

    const bool moves_voltage = evidence.course != nullptr && evidence.watch.corridor() != nullptr;
    if (moves_voltage && life.outcome != Outcome::failed_on_rise) {
        at_end.voltage = voltage_under_program(life, between, evidence);
    } else if (evidence.is_first_rise) {
        at_end.voltage = voltage_in_rise(between, evidence);
    }
    return at_end;
}

StressAtEnd stress_at_survival(const Lifespan& life, double withstood, const StressEvidence& evidence) {
    if (evidence.course == nullptr) return {};
    const Program& program = evidence.course->program();

    // A step counts once it has lasted for longer than the supply may lag.
    const double unproved_s = program.type == ProgramType::steps ? to_seconds(evidence.rules.lag) : 0;
    StressAtEnd at_end = place_in_program(life.value_s - unproved_s, *evidence.course);
    if (evidence.watch.corridor() == nullptr) return at_end;

    const Exposure survived = from_seconds(life.low_s);
    double volts = 0;
    if (evidence.course->is_ramp()) {
        const double reached = program.levels_at(life.low_s + rounding_of_life_s).voltage().value;
        volts = std::max(least_voltage_at(program, survived, evidence.rules), std::min(withstood, reached));
        if (reached == evidence.watch.corridor()->top() && is_read_as(withstood, reached)) volts = reached;
    } else if (life.low_s > 0) {
        volts = span_between(program, Factor::voltage, survived - evidence.rules.lag, survived - Exposure{1}).low;

        // A software ramp may not have come as far as the step.
        const bool fell_short = withstood > 0 && withstood < volts * (1 - 2 * evidence.rules.tolerance);
        if (evidence.rules.ramp && fell_short) volts = withstood;
    }

    volts = std::floor(volts * steps_a_volt) / steps_a_volt;
    at_end.voltage = {.value_v = volts, .low_v = volts, .high_v = std::nullopt};
    return at_end;
}

}  // namespace twistbench
