#include "model/breakdown/trial.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace twistbench {
namespace {

BreakdownVoltage withstood_volts(double volts) {
    return {.value_v = volts, .low_v = volts, .high_v = std::nullopt};
}

BreakdownVoltage broke_between(double low_v, double high_v) {
    return {.value_v = (low_v + high_v) / 2, .low_v = low_v, .high_v = high_v};
}

/// One rate must be one number, whatever top it was computed from.
double without_rounding_noise(double rate_v_s) {
    const double step = std::pow(10.0, std::floor(std::log10(rate_v_s)) - 8);
    if (step >= 1) return std::round(rate_v_s);
    return std::round(rate_v_s * std::round(1 / step)) / std::round(1 / step);
}

double volts_applied_by(const StressHistory& history, double exposure_s) {
    double highest_v = 0;
    for (const Segment& segment : history.segments_until(exposure_s)) {
        highest_v = std::max(highest_v, segment.to[Factor::voltage].value_or(0));
    }
    return highest_v;
}

/// For a specimen that is still alive, and for a table that gives only times.
BreakdownVoltage volts_from_times(const SpecimenResult& row) {
    const double low_v = volts_applied_by(*row.history, row.life.low_s);
    if (!row.life.is_bracketed()) return withstood_volts(low_v);
    return broke_between(low_v, volts_applied_by(*row.history, *row.life.high_s));
}

VoltageTrial ramp_trial(const SpecimenResult& row) {
    const Program& program = row.history->program;
    const Segment& ramp = program.segments.front();
    VoltageTrial trial{.rise = {.kind = Rise::ramp,
                                .rate_v_s = without_rounding_noise(ramp.rate_of(Factor::voltage)),
                                .from_v = ramp.from.voltage().value},
                       .levels = row.stress,
                       .voltage = row.at_end.voltage ? *row.at_end.voltage : volts_from_times(row)};

    const bool has_hold = program.segments.size() > 1;
    if (has_hold && row.life.is_bracketed() && row.life.value_s > ramp.seconds) {
        trial.voltage = withstood_volts(std::min(trial.voltage.low_v, ramp.to.voltage().value));
        trial.failed_at_top = true;
    }

    // The way up to the ramp's start has another rate, so only that start is known.
    const double from_v = trial.rise.from_v;
    const bool is_below_start = !row.at_end.voltage || trial.voltage.value_v < from_v;
    if (row.life.outcome == Outcome::failed_on_rise && is_below_start) trial.voltage = broke_between(0, from_v);
    return trial;
}

/// The last step has no end, so it counts as held in full after the hold of the one before.
std::size_t steps_held_by(const std::vector<Segment>& steps, double exposure_s) {
    double end_s = 0;
    for (std::size_t step = 0; step < steps.size(); ++step) {
        end_s += std::isfinite(steps[step].seconds) ? steps[step].seconds : steps[step - 1].seconds;
        if (exposure_s < end_s) return step;
    }
    return steps.size();
}

/// From 0.
std::size_t step_nearest(const std::vector<Segment>& steps, double volts) {
    const auto distance_to = [&](const Segment& step) { return std::abs(step.from.voltage().value - volts); };
    return static_cast<std::size_t>(std::ranges::min_element(steps, {}, distance_to) - steps.begin());
}

/// The steps that a specimen has held in full: at least and at most.
Range<std::size_t> steps_held(const SpecimenResult& row) {
    const std::vector<Segment>& steps = row.history->program.segments;
    if (is_voltage_alone(row)) {
        const std::size_t step = step_nearest(steps, row.at_end.voltage->value_v);
        const std::size_t held = row.at_end.voltage->high_v ? step : step + 1;
        return {held, held};
    }
    return {steps_held_by(steps, row.life.low_s), steps_held_by(steps, row.life.high_s.value_or(row.life.low_s))};
}

/// The least voltage that a specimen does not hold lies above the last step that it held, and up to the next.
VoltageTrial steps_trial(const SpecimenResult& row) {
    const std::vector<Segment>& steps = row.history->program.segments;
    const Range<std::size_t> held = steps_held(row);
    const double low_v = held.low == 0 ? 0 : steps[held.low - 1].from.voltage().value;

    VoltageTrial trial{
        .rise = {.kind = Rise::steps, .steps = steps}, .levels = row.stress, .voltage = withstood_volts(low_v)};
    if (!row.life.high_s) return trial;

    if (held.high == steps.size()) {
        trial.failed_at_top = true;
    } else {
        trial.voltage = broke_between(low_v, steps[held.high].from.voltage().value);
    }
    return trial;
}

/// A table may give the rate in a column of its own.
VoltageTrial trial_without_program(const SpecimenResult& row) {
    VoltageTrial trial{.levels = row.stress, .voltage = *row.at_end.voltage};
    for (const Factor factor : row.stress.factors()) {
        const double level = row.stress[factor].value_or(0);
        if (factor.dimension() != Dimension::ramp_rate || level <= 0) continue;

        trial.rise = {.kind = Rise::ramp, .rate_v_s = without_rounding_noise(level)};
        trial.levels.erase(factor);
        break;
    }
    return trial;
}

}  // namespace

bool raises_voltage_alone(const Program& program) {
    if (program.type == ProgramType::cycle || program.moved() != Factors{Factor::voltage}) return false;
    if (program.type == ProgramType::ramp) return program.segments.front().rate_of(Factor::voltage) > 0;

    const auto falls = [](const Segment& a, const Segment& b) { return b.from.voltage() <= a.from.voltage(); };
    return std::ranges::adjacent_find(program.segments, falls) == program.segments.end();
}

bool is_voltage_alone(const SpecimenResult& row) {
    if (!row.at_end.voltage || row.life.value_s > 0) return false;

    // A failure in the first rise of a run has no time either, but lies below the level that the run was to have.
    constexpr double most_overshoot = 1.1;
    const Condition first = row.history ? row.history->program.levels_at(0) : row.stress;
    const std::optional<double> first_v = first[Factor::voltage];
    if (!first_v) return true;

    const bool is_of_bench = row.channel.has_value() && !row.ended_at.empty();
    return !is_of_bench && row.at_end.voltage->value_v > most_overshoot * *first_v;
}

std::optional<VoltageTrial> voltage_trial_of(const SpecimenResult& row) {
    std::optional<VoltageTrial> trial;
    if (!row.history) {
        const bool has_no_level = row.at_end.voltage && !row.stress.has(Factor::voltage);
        if (has_no_level || is_voltage_alone(row)) trial = trial_without_program(row);
    } else if (raises_voltage_alone(row.history->program)) {
        trial = row.history->program.type == ProgramType::ramp ? ramp_trial(row) : steps_trial(row);
    }

    // To have withstood nothing says nothing.
    if (trial && trial->voltage.high_v.value_or(trial->voltage.low_v) <= 0) return std::nullopt;
    return trial;
}

}  // namespace twistbench
