#pragma once

namespace twistbench {

/// An estimate with its two-sided bounds. A bound that the data do not set is infinite, or 0 for a life.
struct Interval {
    double value = 0;
    double low = 0;
    double high = 0;

    /// The same interval on another scale. `rising` must keep the order of its arguments.
    template <class Function>
    [[nodiscard]] Interval mapped(Function rising) const {
        return {.value = rising(value), .low = rising(low), .high = rising(high)};
    }
};

}  // namespace twistbench
