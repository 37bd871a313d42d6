#pragma once

#include <vector>

#include "model/condition.hpp"
#include "model/per_factor.hpp"

namespace twistbench {

/// Tells which numbers are readings of one level, such as 22.8 and 23.1 °C, or each specimen's own thickness.
class LikeLevels {
public:
    /// `conditions` has one entry for each row.
    explicit LikeLevels(const std::vector<Condition>& conditions);

    /// With the middle of its span in place of each number that is one of several readings.
    [[nodiscard]] Condition nominal(Condition condition) const;
    /// The spans that are taken as one level each.
    [[nodiscard]] const PerFactor<std::vector<Range<double>>>& merged() const { return merged_; }

private:
    PerFactor<std::vector<Range<double>>> merged_;
};

}  // namespace twistbench
