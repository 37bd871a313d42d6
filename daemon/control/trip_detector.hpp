#pragma once

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Turns trip bits, latches, counters or currents into confirmed over-currents, with the reads that bracket them.
class TripDetector {
public:
    struct Channel {
        /// Over-current, confirmed by enough reads in a row.
        bool tripped = false;
        /// The sending of the last read that proves the specimen was whole.
        Instant healthy_at;
        /// The first and last healthy read of a detector with no memory. They prove nothing until the stress is seen to
        /// have outlasted them.
        std::optional<std::pair<Window, Window>> unproven;
        /// A latch or counter that may have lost power since it was last proven has no memory either.
        bool amnesic = false;
        /// The arrival of the first read of the over-current.
        Instant tripped_at;
        std::optional<Instant> read_at;
        int streak = 0;
        /// For a counter: its value while all was well, and its last.
        std::optional<double> baseline;
        double count = 0;
    };

    explicit TripDetector(const Bench& bench);

    /// `live`: HV may have been on since the last read. `stressed`: it is on for certain.
    void take(const Reading& reading, bool live, bool stressed);
    /// The span over which the stress is now known to have been on without a break, if it is on.
    void vouch(std::optional<Range<Instant>> stressed);
    /// The detectors were out of reach, and may have been without power.
    void doubt_memory();

    [[nodiscard]] const Channel& operator[](ChannelId channel) const { return channels_.at(channel.index()); }
    /// Whether every channel has a verdict from reads sent at `since` or later.
    [[nodiscard]] bool read_since(Instant since) const;
    /// Among the first `count` channels.
    [[nodiscard]] std::vector<int> tripped(int count) const;

    /// HV is gone and every breakdown is recorded: counters start afresh from where they stand.
    void rebase();
    [[nodiscard]] std::vector<double> counters() const;
    void restore(const std::vector<double>& counters);

private:
    bool shows_trip(Channel& channel, double value, bool live) const;

    const Detection& rules_;
    std::vector<Channel> channels_;
};

}  // namespace twistbench
