#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "model/condition.hpp"

namespace twistbench {

/// The controller's number for one wish to have the wave measured.
using WaveRequest = std::uint64_t;

/// What has come of one try at measuring the wave.
struct WaveSeen {
    WaveRequest request = 0;
    /// Of each factor that has a value.
    Condition levels;
    /// Why some or all have none.
    std::optional<std::string> trouble;
};

}  // namespace twistbench
