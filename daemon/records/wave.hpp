#pragma once

#include <optional>
#include <string>

#include "model/condition.hpp"
#include "model/names.hpp"

namespace twistbench {

/// Why the oscilloscope was asked.
enum class WaveOccasion { start, breakdown, retirement, resume, routine, retry };
template <>
inline constexpr auto names_of<WaveOccasion> =
    spelled("start", "breakdown", "retirement", "resume", "routine", "retry");

/// The wave on a run's specimens, as the oscilloscope saw it.
struct Wave {
    WaveOccasion occasion = WaveOccasion::start;
    /// The specimens that were alive, and so loaded the supply.
    int living = 0;
    /// Of each of `wave_factors` that has a value.
    Condition levels;
    /// Why the measurement was missed, wholly or in part.
    std::optional<std::string> trouble;
};

}  // namespace twistbench
