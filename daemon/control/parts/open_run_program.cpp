#include <algorithm>
#include <optional>

#include "daemon/control/parts/open_run.hpp"

// How an open run goes along its program.
namespace twistbench {

ProgramCourse::Move OpenRun::advance_program(Instant now, const BreakdownDetector& detector,
                                             bool voltage_is_confirmed) {
    // A run that is about to end goes no higher.
    if (stop_rule_met(detector)) return ProgramCourse::Move::none;

    // A step waits for the exposure that a checkpoint would store, so that no restart goes back to the one before.
    // A ramp cannot wait for each read.
    Exposure position = course_->is_ramp() ? watch_.reached(now) : exposure(detector);

    // A lead-in has no exposure yet that could end the run.
    if (!watch_.is_leading_in()) position = std::min(position, max_exposure().value_or(position));
    if (watch_.is_leading_in() && position > course_->position()) last_gain_at_ = now;

    const ProgramCourse::Move move = course_->advance(now, position, voltage_is_confirmed);
    if (move != ProgramCourse::Move::none) take_setpoints();
    if (move == ProgramCourse::Move::under_hv) watch_.move_voltage(now, stress_.voltage());
    if (move == ProgramCourse::Move::without_hv) checkpoint_is_outdated_ = true;
    return move;
}

void OpenRun::take_setpoints() {
    stress_ = course_->setpoints().completed_by(stress_);
    levels_held_ = course_->setpoints().completed_by(levels_held_);
}

std::optional<Exposure> OpenRun::end_of_program() const {
    const std::optional<double> end_s = course_ ? course_->program().end_s() : std::nullopt;
    if (!end_s) return std::nullopt;
    return from_seconds(*end_s);
}

bool OpenRun::has_finished_program(const BreakdownDetector& detector) const {
    const std::optional<Exposure> end = end_of_program();
    if (!end || exposure(detector) < *end) return false;
    if (!course_->is_ramp()) return true;

    // A supply that lags gets its time to bring the specimens to the top.
    const VoltageCorridor& corridor = *watch_.corridor();
    return is_read_as(withstood_volts_, corridor.top()) || corridor.span().low == corridor.top();
}

}  // namespace twistbench
