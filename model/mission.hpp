#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/condition.hpp"

namespace twistbench {

struct MissionPhase {
    /// Of the time, as a part of one.
    double share = 0;
    Condition at;
    /// Its part of the aging, which a prediction gives it.
    std::optional<double> damage_share;
};

/// A mission profile: shares of time at several conditions. Time that no phase has ages nothing.
struct Mission {
    /// It may have none.
    std::string name;
    std::vector<MissionPhase> phases;

    [[nodiscard]] double total_share() const {
        double total = 0;
        for (const MissionPhase& phase : phases) total += phase.share;
        return total;
    }

    /// Shares such as three of 33.3 % are meant to make a whole, and are scaled to one. False when they exceed it.
    [[nodiscard]] bool round_shares() {
        constexpr double rounding = 0.005;
        const double total = total_share();
        if (total > 1 + rounding) return false;
        if (total < 1 - rounding) return true;
        for (MissionPhase& phase : phases) phase.share /= total;
        return true;
    }
};

}  // namespace twistbench
