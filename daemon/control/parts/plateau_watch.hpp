#pragma once

#include <optional>

#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Notices that a rising value has stopped: two blocks of reads in a row have the same mean.
/// The blocks grow with the time since the start, so that a slow rise is not taken for a plateau.
class PlateauWatch {
public:
    /// Two means are the same within `resolution`.
    PlateauWatch(double resolution, Duration shortest_block) : resolution_{resolution}, shortest_{shortest_block} {}

    void restart(Instant now);
    void take(double value, Instant at);

    [[nodiscard]] std::optional<double> plateau() const { return plateau_; }

private:
    struct Block {
        Instant start;
        double sum = 0;
        int reads = 0;
    };

    double resolution_;
    Duration shortest_;
    Instant started_at_;
    Block block_;
    std::optional<double> previous_mean_;
    std::optional<double> plateau_;
};

}  // namespace twistbench
