#include "daemon/control/parts/corner_finder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "config/bench_factor.hpp"

namespace twistbench {

CornerFinder::CornerFinder(std::optional<AppliedPoint> last) : corner_{std::move(last)} {}

std::optional<AppliedPoint> CornerFinder::take(AppliedPoint point, const PerFactor<double>& slack) {
    if (!corner_) {
        corner_ = std::move(point);
        return corner_;
    }

    // Doubt that is cleared up takes some exposure back.
    point.exposure_s = std::max(point.exposure_s, latest_.value_or(*corner_).exposure_s);
    std::optional<AppliedPoint> found;
    if (!continues_line(point, slack)) found = cut();
    narrow_slopes(point, slack);
    latest_ = std::move(point);
    return found;
}

std::optional<AppliedPoint> CornerFinder::cut() {
    if (!latest_) return std::nullopt;
    corner_ = std::exchange(latest_, std::nullopt);
    slopes_ = {};
    return corner_;
}

bool CornerFinder::continues_line(const AppliedPoint& point, const PerFactor<double>& slack) const {
    if (!latest_) return true;
    const double length_s = point.exposure_s - corner_->exposure_s;
    return std::ranges::all_of(slack, [&](const auto& entry) {
        const double start = *corner_->levels[entry.factor];
        const bool has_jumped = latest_->exposure_s == corner_->exposure_s &&
                                std::abs(*latest_->levels[entry.factor] - start) > entry.value;
        if (has_jumped) return false;
        if (length_s <= 0) return std::abs(*point.levels[entry.factor] - start) <= entry.value;
        return slopes_.value_or(entry.factor, any_level).contains((*point.levels[entry.factor] - start) / length_s);
    });
}

void CornerFinder::narrow_slopes(const AppliedPoint& point, const PerFactor<double>& slack) {
    const double length_s = point.exposure_s - corner_->exposure_s;
    if (length_s <= 0) return;
    for (const auto& [factor, allowed] : slack) {
        const double rise = *point.levels[factor] - *corner_->levels[factor];
        const Range<double> before = slopes_.value_or(factor, any_level);
        slopes_.set(factor, {.low = std::max(before.low, (rise - allowed) / length_s),
                             .high = std::min(before.high, (rise + allowed) / length_s)});
    }
}

}  // namespace twistbench
