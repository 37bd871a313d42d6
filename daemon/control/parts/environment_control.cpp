#include "daemon/control/parts/environment_control.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// One stray reading must not stop a run.
constexpr int reads_of_an_excursion = 3;
constexpr Duration look_at_ramp_every = std::chrono::seconds{10};

const char* remedy_for_stall(Factor factor) {
    if (factor == Factor::humidity) return "Check the chamber's water, its wick and its door seal";
    if (factor == Factor::pressure) return "Check the pump, the valves and the door seal";
    return "Check that it is running, and its door seal, heater and cooling";
}

}  // namespace

EnvironmentControl::EnvironmentControl(const Bench& bench, Factor factor)
    : factor_{factor},
      is_driven_{bench.drives(factor)},
      is_read_{bench.reads(factor)},
      rules_{bench.slow_rules(factor)},
      door_range_{bench.door_range(factor)},
      approach_window_{bench.chamber.approach_window},
      approach_{bench, factor},
      band_{any_level} {}

void EnvironmentControl::aim(std::optional<Target> target) {
    std::optional<double> setpoint;
    Range<double> band = any_level;
    if (target) {
        setpoint = target->level;
        const Range<double> levels = target->recent.value_or(Range<double>{target->level, target->level});
        band = {.low = std::min(levels.low, target->level) - target->band,
                .high = std::max(levels.high, target->level) + target->band};
    } else if (is_driven_) {
        setpoint = rules_.ambient;
        band = door_range_;
    }

    const bool goes_on_cycling = target && target->recent && target_ && target_->recent;
    target_ = target;
    if (goes_on_cycling) {
        band_ = band;
        follow_cycle(target->level);
        return;
    }

    const bool same_band = band.low == band_.low && band.high == band_.high;
    if (setpoint == setpoint_ && same_band) return;
    setpoint_ = setpoint;
    band_ = band;
    restart_soak();
    approach_.begin_move();
}

/// A chamber that has fallen behind is still on the same way, until the cycle turns round.
void EnvironmentControl::follow_cycle(double setpoint) {
    const double stair = setpoint - *setpoint_;
    if (stair == 0) return;
    if (is_in_band() || stair * last_stair_ < 0) approach_.begin_move();
    last_stair_ = stair;
    setpoint_ = setpoint;
}

void EnvironmentControl::note_setpoint_confirmed(bool confirmed) {
    if (!is_safe_level(setpoint_)) {
        setpoint_is_safe_ = false;
    } else if (confirmed) {
        setpoint_is_safe_ = true;
    }
}

bool EnvironmentControl::take_look_at_ramp(Instant now) {
    if (now - ramp_seen_at_ < look_at_ramp_every) return false;
    ramp_seen_at_ = now;
    return true;
}

void EnvironmentControl::note_other_setpoint(double found) {
    if (!is_safe_level(found)) setpoint_is_safe_ = false;
}

EnvironmentControl::Findings EnvironmentControl::take(const Reading& reading, double tolerated) {
    if (!std::isfinite(reading.value)) {
        restart_soak();
        return {};
    }
    const LevelRead read{.at = reading.when.arrived, .level = reading.value};
    return {.stall = follow(read, tolerated), .jump = check_rate(read)};
}

void EnvironmentControl::assume_in_band(Instant now) {
    if (!inside_since_) inside_since_ = now;
}

std::optional<Fault> EnvironmentControl::check_rate(const LevelRead& read) {
    const std::optional<LevelRead> before = std::exchange(previous_, read);
    if (!rules_.max_rate || !before) return std::nullopt;

    const double step = std::abs(read.level - before->level);
    const Duration time = read.at - before->at;
    if (step <= *rules_.max_rate * to_seconds(time) + rules_.noise) return std::nullopt;
    return Fault{.kind = FaultKind::sensor,
                 .cause = fmt::format("The {} jumped by {} in {}, faster than this chamber can move.", factor_.name(),
                                      show_step(factor_, step), show(time)),
                 .remedy = "Check the sensor and its wiring"};
}

std::optional<Fault> EnvironmentControl::follow(const LevelRead& read, double tolerated) {
    if (band_.contains(read.level)) {
        reads_outside_ = 0;
        if (!inside_since_) inside_since_ = read.at;
        approach_.arrive(read);
        return std::nullopt;
    }

    reads_outside_ = std::min(reads_outside_ + 1, reads_of_an_excursion);
    restart_soak();
    if (std::abs(read.level - *setpoint_) < tolerated) approach_.restart_window();

    const std::optional<double> gain = approach_.on_its_way(read, *setpoint_);
    if (!gain) return std::nullopt;
    return Fault{.kind = FaultKind::chamber,
                 .cause = fmt::format("{} gained {} in {} on its way to {}.", subject_of(factor_),
                                      show_step(factor_, *gain), show(approach_window_), show(factor_, *setpoint_)),
                 .remedy = remedy_for_stall(factor_)};
}

bool EnvironmentControl::is_in_excursion() const {
    return target_ && reads_outside_ >= reads_of_an_excursion;
}

bool EnvironmentControl::is_safe_level(std::optional<double> level, double margin) const {
    if (!level) return false;

    // The margin takes at most half the way to ambient, or the chamber could never get there.
    const double lower_margin = std::min(margin, std::abs(rules_.ambient - door_range_.low) / 2);
    const double upper_margin = std::min(margin, std::abs(door_range_.high - rules_.ambient) / 2);
    return Range<double>{door_range_.low + lower_margin, door_range_.high - upper_margin}.contains(*level);
}

std::string subject_of(Factor factor) {
    if (factor == Factor::temperature) return "The chamber";
    return fmt::format("The {}", factor.name());
}

}  // namespace twistbench
