#pragma once

#include <cstdint>
#include <string>

namespace twistbench {

struct HarmlessOutcome {
    /// It came to its end with no fault and no pause.
    bool finished = false;
    /// The status at its end.
    std::string summary;
    int survivors = 0;
    /// The largest share of its true exposure that a survivor was not credited with.
    double worst_shortfall = 0;
};

/// A campaign on a bench of random wiring that has all the harmless imperfections and nothing else wrong: 1 % of noise
/// on the voltage, stray readings, an overshoot, and a sag at each breakdown. Throws when an invariant breaks.
HarmlessOutcome run_harmless_campaign(std::uint64_t seed);

}  // namespace twistbench
