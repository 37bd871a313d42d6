#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "config/text.hpp"
#include "drivers/instruments/table_instrument.hpp"
#include "drivers/links/errors.hpp"

// How an instrument that tables describe writes its outputs, and reads them back.
namespace twistbench {
namespace {

/// How far the level that a device can hold may be from the one asked for.
constexpr double holding_tolerance = 0.01;
/// What a control reads back as when it is neither off nor on at a level above zero. It passes for neither.
constexpr double barely_on = 1e-6;

/// Nothing else may show that a fast factor is not at the level on record. A duty cycle may be rounded to whole
/// percent.
void require_held_closely(const Command& command, double sent) {
    if (command.signal.role() != SignalRole::fast_setpoint || command.signal == Signal::duty_setpoint) return;
    if (command.value == 0 || std::abs(sent / command.value - 1) <= holding_tolerance) return;

    const Factor factor = command.signal.factor().value();
    ShownUnit unit = factor.unit();
    if (factor.dimension() == Dimension::frequency) unit = {.symbol = "Hz"};
    const auto shown = [&](double level) { return fmt::format("{:g} {}", unit.from_base(level), unit.symbol); };
    throw DeviceError{
        fmt::format("the nearest that it can hold to {} is {}", trim(shown(command.value)), trim(shown(sent)))};
}

void require_within_full_scale(const SignalConfig& setpoint, double raw) {
    if (!setpoint.full_scale_counts || std::abs(std::round(raw)) <= *setpoint.full_scale_counts) return;
    throw DeviceError{
        fmt::format("{} is beyond its full scale. Check that against the rating plate", name_of(setpoint.signal))};
}

}  // namespace

ReadBack TableInstrument::read_back(Signal output, ChannelId channel) {
    const SignalConfig& signal = *config_.find(output);
    ChannelId first{signal.channels.low};
    std::vector<Raw> raws;
    if (signal.channels.high > signal.channels.low) raws = read_together(read_locations(signal), signal);
    if (raws.empty()) {
        first = channel;
        raws.push_back(read_number(signal.read->advanced(index_of(signal, channel), channel), &signal));
    }

    ReadBack result{.asked_at = Instant::max(), .first = first};
    for (const Raw& raw : raws) {
        result.asked_at = std::min(result.asked_at, raw.when.sent);
        result.values.push_back(level_in_effect(signal, raw.number));
    }
    return result;
}

/// What an output that reads back as `raw` stands at. A set point whose control is off stands at zero.
double TableInstrument::level_in_effect(const SignalConfig& setpoint, double raw) {
    if (!is_known_reading(setpoint, raw)) return NAN;
    const double level = physical_value(setpoint, raw, scale_for(setpoint.signal, scales_));
    if (!setpoint.zero_is_off || means_off(setpoint, raw)) return level;

    bool is_in_another_mode = false;
    for (const SignalConfig& enable : setpoint.enables) {
        const double state = read_number(enable.read.value(), &enable).number;
        if (!is_known_reading(enable, state)) {
            is_in_another_mode = true;
        } else if (physical_value(enable, state, {}) == 0) {
            return 0;
        }
    }
    return is_in_another_mode || level <= 0 ? barely_on : level;
}

double TableInstrument::write(const Command& command) {
    const SignalConfig& signal = *config_.find(command.signal);

    // A key that toggles is pressed only when the state is the wrong one.
    if (signal.toggle) {
        const std::optional<double> state = read_output(signal.signal, {});
        if (state && *state == command.value) return command.value;
    }
    if (!is_switch(signal.signal)) return write_level(signal, command);

    if (signal.buttons.empty()) {
        write_raw(signal, command, raw_value(signal, command.value, {}));
    } else {
        prepare_pulse(signal, command);
        pulses_.begin(signal, command);
    }
    return command.value != 0 ? 1 : 0;
}

void TableInstrument::touch_button(const Pulses::Touch& touch) {
    // HV-off may have come while the other button was released.
    if (touch.pressed && !touch.urgent) give_way();
    write_button(touch);
}

double TableInstrument::write_level(const SignalConfig& setpoint, const Command& command) {
    const bool switches_off = setpoint.zero_is_off && command.value == 0;
    if (switches_off && !setpoint.enables.empty()) {
        write_enables(setpoint, /*on=*/false);
        return 0;
    }

    // The unit may have been changed at the panel, and 100 °F is not 100 °C.
    if (setpoint.signal.role() == SignalRole::slow_setpoint) read_units();
    const PanelScale scale = scale_for(setpoint.signal, scales_);
    const double raw = raw_value(setpoint, command.value, scale);
    if (!switches_off) require_within_full_scale(setpoint, raw);
    const double raw_sent = write_raw(setpoint, command, raw);
    if (switches_off) return 0;

    // Only now, or the control would start toward an old set point.
    write_enables(setpoint, /*on=*/true);
    const double sent = physical_value(setpoint, raw_sent, scale);
    require_held_closely(command, sent);
    return sent;
}

void TableInstrument::write_enables(const SignalConfig& setpoint, bool on) {
    for (const SignalConfig& enable : setpoint.enables) {
        const Command command{.signal = enable.signal, .value = on ? 1.0 : 0.0};
        write_raw(enable, command, raw_value(enable, command.value, {}));
    }
}

}  // namespace twistbench
