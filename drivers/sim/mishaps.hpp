#pragma once

#include <optional>

#include "config/signal.hpp"
#include "model/factor.hpp"
#include "model/per_factor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// What can go wrong with one factor other than the voltage. Levels are in its base unit.
struct FactorMishaps {
    /// A leak, a stuck pump or a dry humidifier: the factor goes here, whatever it is set to.
    std::optional<double> pulled_to;
    /// What it reaches beyond its set point.
    double error = 0;
    /// A slow factor stays where it is.
    bool stalled = false;
    /// Its reading is no number.
    bool sensor_broken = false;
};

/// What can go wrong on the simulated bench.
struct Mishaps {
    /// The door does not cut HV here, so that the software's own reaction shows.
    bool door_open = false;
    /// The door's switch is worked from outside. It and the emergency stop cut HV, where they are hard-wired.
    bool door_switch_open = false;
    bool emergency_stop = false;
    /// This, `sensor_broken` and `temperature_error` add to `factors` for the temperature.
    bool chamber_stalled = false;
    bool chamber_alarm = false;
    bool sensor_broken = false;
    /// The supply ignores "off" and a lower set point. Its watchdog still works.
    bool supply_stuck = false;
    bool generator_dead = false;
    /// The output over the set point.
    double supply_gain = 1;
    Kelvins temperature_error{};
    std::optional<ChannelId> open_clip;
    std::optional<ChannelId> stuck_detector;

    /// The voltage reading over the true voltage: 0 for a dead monitor.
    double monitor_gain = 1;
    /// Once it is dead, its reading fades with this time constant.
    Duration monitor_filter{};
    /// The next breakdown kills the monitor.
    bool surge_kills_monitor = false;
    /// It stays shut, and reads back as it was told.
    std::optional<ChannelId> welded_relay;
    /// Once broken, this specimen shows its over-current only in every third read.
    std::optional<ChannelId> sputtering;

    PerFactor<FactorMishaps> factors;

    [[nodiscard]] bool opens_interlock() const { return door_open || door_switch_open || emergency_stop; }

    FactorMishaps& of(Factor factor) { return factors.get_or_add(factor); }

    [[nodiscard]] FactorMishaps all_of(Factor factor) const {
        FactorMishaps all = factors.value_or(factor, {});
        if (factor != Factor::temperature) return all;

        all.error += temperature_error.value;
        if (chamber_stalled) all.stalled = true;
        if (sensor_broken) all.sensor_broken = true;
        return all;
    }
};

}  // namespace twistbench
