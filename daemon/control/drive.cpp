#include "daemon/control/drive.hpp"

#include <optional>

#include "daemon/control/drive_chamber.hpp"

namespace twistbench {
namespace {

void drive_supply(Parts& parts) {
    const Voltage level = parts.run ? parts.run->stress().voltage() : Voltage{};
    const Voltage setpoint = parts.energizer.voltage_setpoint(parts.now, level, parts.bench.supply);
    parts.outputs.want_switch(Signal::hv_on, parts.discharge.is_on());

    // A slow supply takes a software ramp in fewer steps.
    const bool is_ramping = parts.energizer.step() == Energizer::Step::rising;
    if (is_ramping && parts.outputs.is_being_written(Signal::voltage_setpoint)) return;
    parts.outputs.want(Signal::voltage_setpoint, setpoint.value);
}

void drive_generator(Parts& parts) {
    Outputs& outputs = parts.outputs;
    const bool wanted = parts.energizer.wants_outputs();
    outputs.want_switch(Signal::wave_on, wanted);

    for (const auto& [factor, own] : parts.bench.factors) {
        const Signal setpoint = Signal::setpoint_of(factor);
        if (setpoint.role() != SignalRole::fast_setpoint || !own.is_driven()) continue;
        if (wanted) {
            outputs.want(setpoint, parts.run->levels_held()[factor].value());
        } else {
            // A value that the generator refuses must not outlive its run as a fault.
            outputs.release(setpoint);
        }
    }
}

/// Whether a channel's relay should be closed. Empty to leave it as it is.
std::optional<bool> relay_position(const Parts& parts, ChannelId channel) {
    if (parts.energizer.wants_outputs()) return parts.run->is_alive(channel);
    if (parts.discharge.is_discharged() && !parts.relays_must_wait()) return false;

    // When HV will not go off, opening the relays is the last resort.
    if (parts.discharge.fails_to_go_off(parts.now)) return false;

    // While the supply discharges they stay shut, but for that of a broken specimen, if it may open under voltage.
    const bool is_dead = parts.run && !parts.run->is_alive(channel);
    if (is_dead && !parts.bench.detection.cold_switching) return false;
    return std::nullopt;
}

void drive_relays(Parts& parts) {
    for (ChannelId channel{1}; channel.number <= parts.bench.channels; ++channel.number) {
        // Its relay may be what is wrong with it. Under a specimen, that must open all the same.
        const bool holds_specimen = parts.run && parts.run->holds_specimen(channel);
        if (parts.out_of_service.contains(channel) && !holds_specimen) {
            parts.outputs.release_relay(channel);
            continue;
        }
        const std::optional<bool> closed = relay_position(parts, channel);
        if (closed.has_value()) parts.outputs.want_switch(Signal::connect, *closed, channel);
    }
}

void feed_watchdog(Parts& parts, std::vector<Command>& commands) {
    if (parts.discharge.must_withhold_heartbeat(parts.now)) return;
    const bool has_beaten = parts.outputs.beat(parts.now, commands);

    // While HV is on, any traffic feeds some watchdogs.
    const bool is_fed = has_beaten || parts.discharge.is_on();
    if (parts.run && is_fed) parts.run->note_watchdog_fed(parts.now);
}

}  // namespace

void insist_on_hv_off(Parts& parts) {
    if (!parts.discharge.take_repeat_of_off(parts.now)) return;
    for (const Signal signal : {Signal::hv_on, Signal::voltage_setpoint, Signal::wave_on}) parts.outputs.repeat(signal);
}

std::vector<Command> drive_outputs(Parts& parts) {
    drive_supply(parts);
    drive_generator(parts);
    drive_relays(parts);
    drive_chamber(parts);
    insist_on_hv_off(parts);
    parts.door_latch.drive(parts.now, parts.outputs);

    std::vector<Command> commands;
    parts.outputs.issue(parts.now, commands);
    feed_watchdog(parts, commands);
    return commands;
}

}  // namespace twistbench
