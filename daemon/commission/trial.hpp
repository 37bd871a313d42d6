#pragma once

#include <optional>

#include "config/bench.hpp"
#include "model/condition.hpp"
#include "model/units.hpp"

namespace twistbench {

/// What a bench is commissioned with.
struct Trial {
    Voltage voltage;
    /// Of the other fast factors that the bench drives.
    Condition wave;
    /// How many test loads the person has.
    int loads = 1;
};

/// With no voltage asked for, it chooses a low one. Throws BadInput for one that the bench cannot be tried at.
Trial trial_for(const Bench& bench, std::optional<Voltage> asked = std::nullopt, int loads = 1);

}  // namespace twistbench
