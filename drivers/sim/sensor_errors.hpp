#pragma once

#include <cstdint>

#include "config/simulation.hpp"
#include "model/random.hpp"

namespace twistbench {

/// What interference does to readings: noise on the voltage, and now and then one wild temperature or frequency.
class SensorErrors {
public:
    explicit SensorErrors(const SimulationConfig& config)
        : voltage_noise_{config.voltage_noise}, stray_share_{config.stray_readings}, random_{config.seed, own_stream} {}

    double voltage(double volts) {
        if (voltage_noise_ == 0) return volts;
        return volts * (1 + voltage_noise_ * random_.normal());
    }

    double temperature(double celsius) {
        if (!strays(reads_since_wild_temperature_)) return celsius;
        return random_.uniform(-100, 400);
    }

    double frequency(double hertz) {
        if (!strays(reads_since_wild_frequency_)) return hertz;
        return random_.uniform(0, 1e5);
    }

private:
    /// The streams of the runs' specimens are numbered from 1.
    static constexpr std::uint64_t own_stream = 1'000'000;
    /// Two wild readings close together are a broken sensor, and no stray.
    static constexpr int reads_between_strays = 3;

    bool strays(int& reads_since_last) {
        if (stray_share_ == 0) return false;
        if (reads_since_last < reads_between_strays) {
            ++reads_since_last;
            return false;
        }
        if (!random_.chance(stray_share_)) return false;
        reads_since_last = 0;
        return true;
    }

    double voltage_noise_;
    double stray_share_;
    Random random_;
    int reads_since_wild_temperature_ = 0;
    int reads_since_wild_frequency_ = 0;
};

}  // namespace twistbench
