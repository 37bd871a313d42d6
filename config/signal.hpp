#pragma once

#include <compare>
#include <cstddef>

#include "model/names.hpp"

namespace twistbench {

/// All that the controller knows of the hardware. Outputs come first, in the order in which they make a bench safe.
enum class Signal {
    hv_on,
    voltage_setpoint,
    wave_on,
    connect,
    temperature_setpoint,
    chamber_on,
    frequency_setpoint,
    duty_setpoint,
    trip_reset,
    heartbeat,
    interlock_ok,
    trip,
    current,
    voltage,
    frequency,
    wave_ok,
    temperature,
    alarm,
};
template <>
inline constexpr auto names_of<Signal> =
    spelled("hv_on", "voltage_setpoint", "wave_on", "connect", "temperature_setpoint", "chamber_on",
            "frequency_setpoint", "duty_setpoint", "trip_reset", "heartbeat", "interlock_ok", "trip", "current",
            "voltage", "frequency", "wave_ok", "temperature", "alarm");

constexpr bool is_output(Signal signal) {
    return signal < Signal::interlock_ok;
}

constexpr bool is_per_channel(Signal signal) {
    return signal == Signal::connect || signal == Signal::trip || signal == Signal::current;
}

constexpr bool is_switch(Signal signal) {
    using enum Signal;
    return signal == hv_on || signal == wave_on || signal == connect || signal == chamber_on || signal == trip_reset ||
           signal == interlock_ok || signal == trip || signal == wave_ok || signal == alarm;
}

constexpr bool is_thermal(Signal signal) {
    return signal == Signal::temperature || signal == Signal::temperature_setpoint || signal == Signal::chamber_on;
}

/// A channel as the lab numbers it, from 1. Signals that belong to no channel use the default.
struct ChannelId {
    int number = 0;

    static constexpr ChannelId at(std::size_t index) { return {static_cast<int>(index) + 1}; }
    [[nodiscard]] constexpr std::size_t index() const { return static_cast<std::size_t>(number - 1); }
    friend constexpr auto operator<=>(ChannelId, ChannelId) = default;
};

/// Its place in an array with an entry for each signal.
constexpr std::size_t slot(Signal signal) {
    return static_cast<std::size_t>(signal);
}

}  // namespace twistbench
