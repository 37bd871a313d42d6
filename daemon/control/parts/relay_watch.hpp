#pragma once

#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "daemon/control/parts/outputs.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// Notices current on a channel whose relay is confirmed open: that relay is welded.
/// A current or a counter can show it. A trip bit cannot, since many stay set by themselves.
class RelayWatch {
public:
    explicit RelayWatch(const Bench& bench);

    /// Call with each reading under HV.
    [[nodiscard]] std::optional<Fault> take(const Reading& reading, const Outputs& outputs);

private:
    struct Channel {
        double count = 0;
        /// The reads that have shown current, each soon after the one before.
        int reads_with_current = 0;
        Instant first_at;
        Instant last_at;
    };

    [[nodiscard]] bool shows_current(Channel& channel, Signal signal, double value) const;
    [[nodiscard]] bool note_current(Channel& channel, Instant at) const;

    const Bench& bench_;
    /// The least current that a connected specimen draws.
    std::optional<Current> least_current_;
    std::vector<Channel> channels_;
};

}  // namespace twistbench
