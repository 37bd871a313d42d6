#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>

#include "config/simulation.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

inline constexpr Instant never = Instant::max();

/// `seconds` after `start`, rounded up, or `never` when that is beyond any test.
inline Instant seconds_after(Instant start, double seconds) {
    constexpr double about_a_century_s = 3e9;
    if (seconds < about_a_century_s) return start + std::chrono::ceil<Duration>(Seconds{std::max(seconds, 0.0)});
    return never;
}

/// An output that ramps up at a fixed rate and decays through its bleeder.
class SupplyModel {
public:
    SupplyModel(const SimulationConfig& config, Instant start)
        : ramp_{config.ramp}, decay_s_{to_seconds(config.discharge)}, since_{start} {}

    void aim(Instant now, double volts) {
        if (volts == target_) return;
        from_ = at(now);
        target_ = volts;
        since_ = now;
    }

    /// Rising:  V(t) = from + ramp t, up to the target.
    /// Falling: V(t) = target + (from - target) exp(-t / decay).
    /// The output drops at once, and heads for its target again from there.
    void pull_down(Instant now, double volts) {
        from_ = std::min(volts, at(now));
        since_ = now;
    }

    [[nodiscard]] double at(Instant time) const {
        const double seconds = to_seconds(time - since_);
        if (is_rising()) return std::min(target_, from_ + ramp_ * seconds);
        if (seconds > time_constants_to_settle * decay_s_) return target_;
        return std::lerp(target_, from_, std::exp(-seconds / decay_s_));
    }

    /// When the present course takes the output into a band, and out of it.
    [[nodiscard]] Range<Instant> within(Range<double> band) const {
        if (is_rising()) {
            if (from_ > band.high) return {never, never};
            return {band.contains(from_) ? since_ : rises_through(band.low), rises_through(band.high)};
        }
        if (from_ < band.low) return {never, never};
        return {band.contains(from_) ? since_ : falls_through(band.high), falls_through(band.low)};
    }

private:
    static constexpr double time_constants_to_settle = 50;

    [[nodiscard]] bool is_rising() const { return target_ >= from_; }

    /// t = (V - from) / ramp
    [[nodiscard]] Instant rises_through(double volts) const {
        if (volts >= target_) return never;
        return seconds_after(since_, (volts - from_) / ramp_);
    }

    /// t = decay ln((from - target) / (V - target))
    [[nodiscard]] Instant falls_through(double volts) const {
        if (volts <= target_) return never;
        return seconds_after(since_, decay_s_ * std::log((from_ - target_) / (volts - target_)));
    }

    /// In V/s.
    double ramp_;
    double decay_s_;
    /// The present course: when and at what voltage it began, and where it leads.
    Instant since_;
    double from_ = 0;
    double target_ = 0;
};

}  // namespace twistbench
