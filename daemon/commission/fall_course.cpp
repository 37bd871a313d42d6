#include "daemon/commission/fall_course.hpp"

#include <algorithm>

namespace twistbench {
namespace {

/// A fall may be this many times as fast as the discharge, or as slow.
constexpr int latitude_of_pace = 2;
constexpr double deviations_between_readings = 4;
/// Of the level: a voltage that loses less has stopped falling.
constexpr double share_of_a_plateau = 0.01;

/// The first sample at or below a voltage, or else the last of all.
const VoltageSample& first_down_to(const std::vector<VoltageSample>& curve, double volts) {
    const auto found = std::ranges::find_if(curve, [&](const VoltageSample& one) { return one.volts <= volts; });
    return found == curve.end() ? curve.back() : *found;
}

/// The last sample at or above a voltage, or else the first of all.
const VoltageSample& last_still_at(const std::vector<VoltageSample>& curve, double volts) {
    const auto found =
        std::find_if(curve.rbegin(), curve.rend(), [&](const VoltageSample& one) { return one.volts >= volts; });
    return found == curve.rend() ? curve.front() : *found;
}

}  // namespace

FallCourse::FallCourse(const Measurements& measured, Voltage safe)
    : discharge_{measured.discharge_curve},
      safe_{safe.value},
      level_{measured.read_back.value().value},
      margin_{deviations_between_readings * measured.noise.value},
      watch_{measured} {}

void FallCourse::take(const Reading& reading) {
    watch_.take(reading);
    if (reading.value >= watch_.threshold()) {
        at_level_at_ = reading.when.sent;
        fallen_.clear();
        was_too_fast_ = false;
        return;
    }
    const VoltageSample sample{.when = reading.when, .volts = reading.value};
    if (!was_too_fast_) was_too_fast_ = is_too_fast(sample);
    fallen_.push_back(sample);
}

bool FallCourse::is_too_fast(const VoltageSample& sample) const {
    // A discharge that was read on its way down does not go in one jump.
    const auto is_on_the_way = [&](const VoltageSample& one) {
        return one.volts >= safe_ && one.volts < watch_.threshold();
    };
    if (fallen_.empty() && sample.volts < safe_) return std::ranges::any_of(discharge_, is_on_the_way);
    if (discharge_.empty()) return false;

    const Instant began_by = first_down_to(discharge_, watch_.threshold() - margin_).when.arrived;
    const Duration at_least = last_still_at(discharge_, std::max(sample.volts, safe_) + margin_).when.sent - began_by;
    return latitude_of_pace * (sample.when.arrived - at_level_at_) < at_least;
}

bool FallCourse::keeps_pace() const {
    if (discharge_.empty()) return false;
    const Duration at_most = first_down_to(discharge_, fallen_.back().volts - margin_).when.arrived -
                             last_still_at(discharge_, fallen_.front().volts + margin_).when.sent;
    return fallen_.back().when.sent - fallen_.front().when.arrived <= latitude_of_pace * at_most;
}

FallCourse::Shape FallCourse::shape() const {
    if (fallen_.empty()) return Shape::none;
    if (!watch_.fell_at()) return Shape::glimpsed;

    const double last = fallen_.back().volts;
    const bool has_gone = last < safe_;
    if (!has_gone && !keeps_pace()) {
        const double lost_lately = fallen_[(fallen_.size() - 1) / 2].volts - last;
        if (lost_lately <= share_of_a_plateau * level_ + margin_ / 2) return Shape::levels_off;
        return Shape::unclear;
    }
    if (was_too_fast_) return Shape::faster_than_discharge;
    return has_gone || last < fallen_.front().volts - margin_ ? Shape::discharge : Shape::unclear;
}

bool FallCourse::is_complete() const {
    return !fallen_.empty() && fallen_.back().volts < safe_ && shape() == Shape::discharge;
}

}  // namespace twistbench
