#include "model/stress_history.hpp"

#include <algorithm>
#include <utility>

namespace twistbench {

std::vector<Segment> StressHistory::segments_until(double exposure_s) const {
    if (applied.empty()) return program.segments_until(exposure_s);

    const Condition held = program.held();
    std::vector<Segment> passed;
    double reached_s = 0;
    Condition levels = applied.front().levels.completed_by(held);
    for (const AppliedPoint& point : applied) {
        const Segment whole{
            .from = levels, .to = point.levels.completed_by(held), .seconds = point.exposure_s - reached_s};
        const double length_s = std::min(whole.seconds, exposure_s - reached_s);
        if (length_s > 0) passed.push_back({.from = whole.from, .to = whole.levels_at(length_s), .seconds = length_s});

        levels = whole.to;
        reached_s = std::max(reached_s, point.exposure_s);
        if (reached_s >= exposure_s) return passed;
    }

    // An open run's last corner is still to come.
    double start_s = 0;
    for (Segment& segment : program.segments_until(exposure_s)) {
        const double covered_s = std::max(reached_s - start_s, 0.0);
        start_s += segment.seconds;
        if (covered_s >= segment.seconds) continue;

        segment.from = segment.levels_at(covered_s);
        segment.seconds -= covered_s;
        passed.push_back(std::move(segment));
    }
    return passed;
}

}  // namespace twistbench
