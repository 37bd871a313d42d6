#pragma once

#include <cmath>

#include "model/interval.hpp"

namespace twistbench {

/// The ratio of two lives from independent data. Each bound joins, in logarithms, the two margins that lead towards it
/// (the method of variance estimates recovery), so bounds that are lopsided stay so.
inline Interval life_ratio(const Interval& over, const Interval& under) {
    const double ratio = over.value / under.value;
    const double margin_below = std::hypot(std::log(over.value / over.low), std::log(under.high / under.value));
    const double margin_above = std::hypot(std::log(over.high / over.value), std::log(under.value / under.low));
    return {.value = ratio, .low = ratio / std::exp(margin_below), .high = ratio * std::exp(margin_above)};
}

}  // namespace twistbench
