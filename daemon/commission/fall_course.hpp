#pragma once

#include <vector>

#include "daemon/commission/measurements.hpp"

namespace twistbench {

/// Whether a fall of the read-back is the output's discharge. A switch that cuts the monitor, or only lowers HV, makes
/// it fall too, but not as the discharge that was measured.
class FallCourse {
public:
    enum class Shape {
        /// The latest reading is at the level.
        none,
        /// Too few readings show it.
        glimpsed,
        faster_than_discharge,
        /// It keeps falling, at half the discharge's pace at least.
        discharge,
        levels_off,
        unclear,
    };

    /// `measured` must hold the read-back, and outlive this.
    FallCourse(const Measurements& measured, Voltage safe);

    void take(const Reading& reading);
    [[nodiscard]] Shape shape() const;
    /// It has discharged to a safe voltage, so that watching on would add nothing.
    [[nodiscard]] bool is_complete() const;
    /// There must have been a fall.
    [[nodiscard]] Voltage latest() const { return {fallen_.back().volts}; }

private:
    [[nodiscard]] bool is_too_fast(const VoltageSample& sample) const;
    [[nodiscard]] bool keeps_pace() const;

    const std::vector<VoltageSample>& discharge_;
    double safe_;
    double level_;
    /// What noise may put between two readings.
    double margin_;
    FallWatch watch_;
    Instant at_level_at_;
    /// Since the last reading at the level.
    std::vector<VoltageSample> fallen_;
    bool was_too_fast_ = false;
};

}  // namespace twistbench
