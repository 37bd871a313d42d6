#pragma once

#include <vector>

#include "model/condition.hpp"
#include "model/program.hpp"

namespace twistbench {

/// A corner of the stress that was really applied. It names each factor that the program moves.
struct AppliedPoint {
    /// On the scale of `Lifespan::value_s`: halfway between the least and the most that the exposure can be.
    double exposure_s = 0;
    Condition levels;

    friend bool operator==(const AppliedPoint&, const AppliedPoint&) = default;
};

/// What the specimens of a run under a program went through.
struct StressHistory {
    Program program;
    /// In order of exposure, with straight lines between them. Two at one exposure make a jump. The first level holds
    /// before the first point. Empty when only the program is known, as for another lab's table.
    std::vector<AppliedPoint> applied;

    /// The stress from the start up to this exposure: as applied and, after the last point, as programmed.
    [[nodiscard]] std::vector<Segment> segments_until(double exposure_s) const;

    friend bool operator==(const StressHistory&, const StressHistory&) = default;
};

}  // namespace twistbench
