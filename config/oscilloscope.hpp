#pragma once

#include <chrono>
#include <optional>

#include "config/instrument.hpp"
#include "model/factor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The witness of the wave. It is none of the bench's instruments, so nothing that keeps people safe can rest on it
/// or wait for it.
struct Oscilloscope {
    /// Its signals are readings of `wave_factors`.
    InstrumentConfig instrument;
    /// The ratio of a probe or divider that the scope does not allow for itself.
    double attenuation = 1;
    /// From a steady stress to the measurement, for the scope to acquire the wave as it then is.
    Duration delay = std::chrono::seconds{1};
    /// How long it is asked before a measurement counts as missed.
    Duration within = std::chrono::seconds{30};
    /// It also measures when this long has passed without a breakdown.
    std::optional<Duration> every;
    /// A missed measurement is a fault.
    bool required = false;

    [[nodiscard]] bool measures(Factor factor) const { return instrument.offers(Signal::reading_of(factor)); }
};

/// The peak of the wave without its overshoot. Unlike the voltage, it is never a read-back.
Factor amplitude_factor();
/// As a share of the wave's step from base to top.
Factor overshoot_factor();
/// The amplitude, the frequency, the rise time and the overshoot.
const Factors& wave_factors();

}  // namespace twistbench
