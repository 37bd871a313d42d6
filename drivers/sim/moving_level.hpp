#pragma once

#include <algorithm>
#include <deque>

#include "drivers/sim/supply_model.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The test level of a simulated run whose voltage moves: any of the set points that were in force within the lag.
class MovingLevel {
public:
    explicit MovingLevel(Duration lag) : lag_{lag} {}

    /// HV is about to rise to this level. The set points of a software ramp on the way there are no test level.
    void start(double volts, double setpoint) {
        levels_ = {{.volts = volts}};
        is_rising_ = setpoint < volts;
    }

    void note_setpoint(Instant now, double volts) {
        if (levels_.empty() || volts == 0) return;
        if (is_rising_ && volts < latest()) return;
        is_rising_ = false;
        if (volts == latest()) return;
        levels_.back().until = now + lag_;
        levels_.push_back({.volts = volts});
    }

    void advance(Instant now) {
        while (levels_.size() > 1 && levels_.front().until <= now) levels_.pop_front();
    }

    [[nodiscard]] Instant next_change() const { return levels_.empty() ? never : levels_.front().until; }
    [[nodiscard]] double latest() const { return levels_.empty() ? 0 : levels_.back().volts; }
    [[nodiscard]] Range<double> span() const {
        if (levels_.empty()) return {};
        const auto [lowest, highest] = std::ranges::minmax(levels_, {}, &Level::volts);
        return {lowest.volts, highest.volts};
    }

private:
    struct Level {
        double volts = 0;
        Instant until = never;
    };

    Duration lag_;
    std::deque<Level> levels_;
    bool is_rising_ = false;
};

}  // namespace twistbench
