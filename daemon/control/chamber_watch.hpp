#pragma once

#include "config/bench.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Follows the chamber on its way to a range of temperatures, and its stay there.
class ChamberWatch {
public:
    explicit ChamberWatch(const ChamberRules& rules) : rules_{rules} {}

    /// `good` is the range that counts as there. Aiming at the same set point and range again changes nothing.
    void aim(Temperature setpoint, Range<Temperature> good);
    /// Within `tolerated` of the set point, a chamber that gains nothing has not stalled.
    void take(const Reading& reading, Kelvins tolerated);
    /// The temperature went unseen, or the specimens are new: the soak starts again.
    void lose_track() { inside_since_.reset(); }
    /// Gives the chamber a whole window again.
    void forgive();

    [[nodiscard]] Temperature setpoint() const { return setpoint_; }
    /// Since when it has been inside its range without a break.
    [[nodiscard]] std::optional<Instant> inside_since() const { return inside_since_; }
    [[nodiscard]] int reads_outside() const { return reads_outside_; }
    /// In K/s, over its last long move that way.
    [[nodiscard]] std::optional<double> heating_rate() const { return heating_rate_; }
    [[nodiscard]] std::optional<double> cooling_rate() const { return cooling_rate_; }
    /// A stall or a jump, reported once.
    std::optional<Fault> take_fault() { return std::exchange(fault_, std::nullopt); }

private:
    struct Mark {
        Instant at;
        Temperature temperature;
    };

    void check_rate(const Mark& now);
    void check_approach(const Mark& now);

    const ChamberRules& rules_;
    Temperature setpoint_;
    Range<Temperature> good_;
    std::optional<Instant> inside_since_;
    int reads_outside_ = 0;
    std::optional<Mark> window_start_, rate_start_, move_start_;
    std::optional<double> heating_rate_, cooling_rate_;
    std::optional<Fault> fault_;
};

}  // namespace twistbench
