#pragma once

#include <vector>

#include "drivers/bench_io.hpp"
#include "drivers/sim/plant.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// Reads one simulated instrument's outputs back, as a driver does.
class OutputAudit {
public:
    void note_written(const Command& command, Instant at);
    /// The next poll reads all outputs back.
    void make_due() { due_at_ = {}; }
    /// Returns the outputs that have changed by themselves, if it is time to look.
    std::vector<Drift> read_back(Plant& plant, Instant now);

private:
    /// Each output as it was last written and seen; `found` is not set yet.
    std::vector<Drift> held_;
    Instant due_at_;
};

}  // namespace twistbench
