#pragma once

#include <algorithm>
#include <cmath>

#include "config/simulation.hpp"
#include "model/instant.hpp"
#include "model/random.hpp"
#include "model/units.hpp"

namespace twistbench {

/// A chamber whose heat exchanger moves at a limited rate, whose air lags behind that, and whose sensor is noisy.
class ChamberModel {
public:
    static constexpr Temperature room{23};

    ChamberModel(const SimulationConfig& config, Instant start)
        : rate_{config.chamber_rate},
          lag_s_{to_seconds(config.chamber_lag)},
          noise_{config.chamber_noise},
          overshoot_{config.chamber_overshoot.value},
          random_{config.seed},
          at_{start} {}

    Temperature setpoint = room;
    bool running = true;
    /// A dead heater or compressor.
    bool stalled = false;

    /// Call before each change of the members above.
    void advance(Instant now) {
        double left_s = to_seconds(now - at_);
        at_ = now;
        if (stalled) return;

        aim_at(running ? setpoint.value : room.value);
        while (left_s > 0) {
            // Once the exchanger stands still, one step of any length is exact.
            const double goal = target_ + excess_;
            const bool stands_still = exchanger_ == goal && excess_ == 0;
            const double step_s = stands_still ? left_s : std::min(left_s, longest_step_s);
            if (is_past_target()) fall_back(step_s);
            exchanger_ = std::clamp(goal, exchanger_ - rate_ * step_s, exchanger_ + rate_ * step_s);
            air_ = air_after(step_s);
            left_s -= step_s;
        }
    }

    [[nodiscard]] Temperature air() const { return {air_}; }
    Temperature measure() { return {air_ + noise_.value * random_.normal()}; }

private:
    static constexpr double longest_step_s = 1;
    /// An overshoot falls back within this many lags.
    static constexpr double lags_of_falling_back = 20;

    /// Only a move that is longer than the overshoot has one.
    void aim_at(double target) {
        if (target == target_) return;
        target_ = target;
        excess_ = std::abs(target - air_) > overshoot_ ? std::copysign(overshoot_, target - air_) : 0;
    }

    [[nodiscard]] bool is_past_target() const { return (air_ - target_) * excess_ > 0; }

    void fall_back(double seconds) {
        const double fall = overshoot_ * seconds / (lags_of_falling_back * std::max(lag_s_, longest_step_s));
        excess_ = std::copysign(std::max(0.0, std::abs(excess_) - fall), excess_);
    }

    /// air(t) = exchanger + (air(0) - exchanger) exp(-t / lag)
    [[nodiscard]] double air_after(double seconds) const {
        if (lag_s_ <= 0) return exchanger_;
        return std::lerp(exchanger_, air_, std::exp(-seconds / lag_s_));
    }

    /// In K/s.
    double rate_;
    double lag_s_;
    Kelvins noise_;
    double overshoot_;
    Random random_;
    Instant at_;
    double target_ = room.value;
    /// What the exchanger aims beyond the target.
    double excess_ = 0;
    double exchanger_ = room.value;
    double air_ = room.value;
};

}  // namespace twistbench
