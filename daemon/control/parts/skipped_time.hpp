#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <numeric>

#include "model/units.hpp"

namespace twistbench {

/// The time that the high total has skipped because the voltage read outside its tolerance, kept by how far outside.
/// When the reading turns out to be noisy or off, the time that this much error can explain counts after all.
class SkippedTime {
public:
    /// Distances are shares of the set point, counted from the edge of the tolerance.
    void add(double distance, Duration time) { bins_[bin_of(distance)] += time; }

    [[nodiscard]] Duration within(double distance) const {
        if (distance <= 0) return {};
        return std::accumulate(bins_.begin(), bins_.begin() + bin_of(distance) + 1, Duration{});
    }

private:
    static constexpr std::size_t bin_count = 400;

    /// The last bin takes all that is a whole set point away, or more.
    static std::size_t bin_of(double distance) {
        return static_cast<std::size_t>(std::clamp(distance * bin_count, 0.0, bin_count - 1.0));
    }

    std::array<Duration, bin_count> bins_{};
};

}  // namespace twistbench
