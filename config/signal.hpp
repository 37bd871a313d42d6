#pragma once

#include <array>
#include <compare>
#include <cstddef>

#include "model/names.hpp"

namespace twistbench {

/// All that the controller knows of the hardware. What each one is like stands in `signal_traits`.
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

/// Its place in an array with an entry for each signal.
constexpr std::size_t slot(Signal signal) {
    return static_cast<std::size_t>(signal);
}

struct SignalTraits {
    Signal signal;
    /// Outputs are written, and inputs are read, by rising rank.
    int rank = 0;
    /// The daemon writes it. All others are inputs.
    bool output = false;
    bool per_channel = false;
    /// It is on or off, and has no unit.
    bool on_off = false;
    /// It belongs to the chamber.
    bool thermal = false;
    /// Writing zero to it takes the stress off the specimens.
    bool safe_at_zero = false;
};

inline constexpr std::array<SignalTraits, names_of<Signal>.size()> signal_traits{{
    // Outputs, ranked in the order that makes the bench safe.
    {.signal = Signal::hv_on, .rank = 0, .output = true, .on_off = true, .safe_at_zero = true},
    {.signal = Signal::voltage_setpoint, .rank = 1, .output = true, .safe_at_zero = true},
    {.signal = Signal::wave_on, .rank = 2, .output = true, .on_off = true, .safe_at_zero = true},
    {.signal = Signal::connect, .rank = 3, .output = true, .per_channel = true, .on_off = true, .safe_at_zero = true},
    {.signal = Signal::temperature_setpoint, .rank = 4, .output = true, .thermal = true},
    {.signal = Signal::chamber_on, .rank = 5, .output = true, .on_off = true, .thermal = true},
    {.signal = Signal::frequency_setpoint, .rank = 6, .output = true},
    {.signal = Signal::duty_setpoint, .rank = 7, .output = true},
    {.signal = Signal::trip_reset, .rank = 8, .output = true, .on_off = true},
    {.signal = Signal::heartbeat, .rank = 9, .output = true},
    // Inputs. The trips rank before the voltage and the frequency, as a new trip decides whether those are read.
    {.signal = Signal::interlock_ok, .rank = 10, .on_off = true},
    {.signal = Signal::trip, .rank = 11, .per_channel = true, .on_off = true},
    {.signal = Signal::current, .rank = 12, .per_channel = true},
    {.signal = Signal::voltage, .rank = 13},
    {.signal = Signal::frequency, .rank = 14},
    {.signal = Signal::wave_ok, .rank = 15, .on_off = true},
    {.signal = Signal::temperature, .rank = 16, .thermal = true},
    {.signal = Signal::alarm, .rank = 17, .on_off = true},
}};

static_assert(
    [] {
        for (std::size_t row = 0; row < signal_traits.size(); ++row) {
            if (slot(signal_traits[row].signal) != row) return false;
        }
        return true;
    }(),
    "signal_traits needs one row for each signal, in its slot");

constexpr bool is_output(Signal signal) {
    return signal_traits[slot(signal)].output;
}

constexpr bool is_per_channel(Signal signal) {
    return signal_traits[slot(signal)].per_channel;
}

constexpr bool is_switch(Signal signal) {
    return signal_traits[slot(signal)].on_off;
}

constexpr bool is_thermal(Signal signal) {
    return signal_traits[slot(signal)].thermal;
}

constexpr bool is_safe_at_zero(Signal signal) {
    return signal_traits[slot(signal)].safe_at_zero;
}

/// Whether the output switches the stress, or sets what it is.
constexpr bool shapes_stress(Signal signal) {
    return is_safe_at_zero(signal) || signal == Signal::frequency_setpoint || signal == Signal::duty_setpoint;
}

/// Outputs that change together are written in this order, the lowest first: HV before all else.
constexpr int write_order(Signal output) {
    return signal_traits[slot(output)].rank;
}

/// The inputs of one poll are read in this order, the lowest first.
constexpr int read_order(Signal input) {
    return signal_traits[slot(input)].rank;
}

/// A channel as the lab numbers it, from 1. Signals that belong to no channel use the default.
struct ChannelId {
    int number = 0;

    static constexpr ChannelId at(std::size_t index) { return {static_cast<int>(index) + 1}; }
    [[nodiscard]] constexpr std::size_t index() const { return static_cast<std::size_t>(number - 1); }
    friend constexpr auto operator<=>(ChannelId, ChannelId) = default;
};

}  // namespace twistbench
