#include "daemon/control/drive_chamber.hpp"

#include <cmath>
#include <optional>

namespace twistbench {
namespace {

/// This near to ambient, in K, a chamber that stops will stay safe to touch.
constexpr double near_ambient = 2;

bool chamber_has_work(const Parts& parts) {
    if (parts.run || !parts.queue.is_empty() || !parts.trial_levels.empty()) return true;
    return parts.state() == State::returning || !parts.chamber_reads_safe();
}

/// A set point that reads back as a ramp is safe only once the ramp itself has come that far.
void follow_setpoint(Parts& parts, EnvironmentControl& control) {
    const Signal signal = Signal::setpoint_of(control.factor());
    const bool confirmed = parts.outputs.is_confirmed(signal);
    const std::optional<double> ramp = parts.outputs.ramping_at(signal);
    const bool ramp_is_unsafe = ramp && !control.is_safe_level(ramp);
    control.note_setpoint_confirmed(confirmed && !ramp_is_unsafe);

    // Each write shows where the ramp is by then. That matters only once nothing else keeps the door shut.
    const bool waits_for_ramp = ramp_is_unsafe && parts.chamber_is_set_to_ambient() && parts.chamber_reads_safe();
    if (waits_for_ramp && control.take_look_at_ramp(parts.now)) parts.outputs.repeat(signal);
}

void start_or_stop_chamber(Parts& parts) {
    // A chamber that is at fault, or whose temperature is unknown, is neither started nor stopped.
    if (has_fault(parts.latched, FaultKind::chamber)) return;
    const std::optional<double> temperature = parts.readings.level(Factor::temperature, parts.now);
    if (!temperature) return;

    if (chamber_has_work(parts)) {
        // Many chambers do not start while their door is open.
        if (!parts.readings.interlock_open()) parts.outputs.want_switch(Signal::chamber_on, true);
    } else if (std::abs(*temperature - parts.bench.slow_rules(Factor::temperature).ambient) <= near_ambient) {
        parts.outputs.want_switch(Signal::chamber_on, false);
    }
}

}  // namespace

void drive_chamber(Parts& parts) {
    parts.aim_chamber();
    for (EnvironmentControl& control : parts.chamber.controls()) {
        if (!control.is_driven()) continue;
        const Signal signal = Signal::setpoint_of(control.factor());

        // A slow chamber takes a cycle in fewer stairs.
        const bool is_cycling = parts.state() == State::aging && control.target() && control.target()->recent;
        if (!is_cycling || !parts.outputs.is_being_written(signal)) parts.outputs.want(signal, *control.setpoint());
        follow_setpoint(parts, control);
    }
    start_or_stop_chamber(parts);
}

}  // namespace twistbench
