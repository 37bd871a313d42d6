#pragma once

#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Turns trip bits, latches, counters or currents into confirmed over-currents, with the reads that bracket them.
///
/// With no voltage, a broken specimen draws no current. So a read with no over-current proves a specimen whole only if
/// the detector has a memory (a latch or a counter that has kept its power), or the stress is seen to outlast the read.
class BreakdownDetector {
public:
    /// What is known of the stress while a reading was taken.
    enum class Stressed { no, possibly, certainly };

    explicit BreakdownDetector(const Bench& bench);

    void take(const Reading& reading, Stressed stressed);
    /// Accepts the clear reads that lie inside the span over which the stress is now known to have been on.
    void confirm_healthy(std::optional<Range<Instant>> stressed);
    /// The detectors were out of reach, and may have been without power.
    void distrust_latches();
    /// HV is gone and every breakdown is recorded: counters start afresh from where they stand.
    void rebase_counters();
    void restore_counters(const std::vector<double>& counters);

    /// Whether enough reads in a row have shown an over-current.
    [[nodiscard]] bool is_tripped(ChannelId channel) const { return is_tripped(channels_.at(channel.index())); }
    /// The sending of the last read that proves the specimen was whole.
    [[nodiscard]] Instant healthy_at(ChannelId channel) const { return channels_.at(channel.index()).healthy_at; }
    /// The arrival of the first read of the over-current.
    [[nodiscard]] Instant tripped_at(ChannelId channel) const { return channels_.at(channel.index()).tripped_at; }
    /// Whether every channel has a verdict from reads sent at `since` or later.
    [[nodiscard]] bool all_read_since(Instant since) const;
    /// Those of the first `count` channels whose last read showed an over-current.
    [[nodiscard]] std::vector<int> showing_over_current(int count) const;
    /// What the counters read while all was well. Empty unless every channel has one.
    [[nodiscard]] std::vector<double> counters() const;

private:
    /// Reads with no over-current, which wait for the stress to be seen to outlast them.
    struct ClearReads {
        Window first;
        Window last;
    };
    struct Channel {
        std::optional<Instant> read_at;
        Instant healthy_at;
        Instant tripped_at;
        int over_currents_in_a_row = 0;
        std::optional<ClearReads> unconfirmed;
        /// The latch or counter may have lost power since the specimen was last confirmed healthy.
        bool latch_unreliable = false;
        /// For a counter: its value while all was well, and its last.
        std::optional<double> baseline;
        double count = 0;
    };

    [[nodiscard]] bool is_tripped(const Channel& channel) const;
    [[nodiscard]] bool shows_over_current(Channel& channel, double value, Stressed stressed) const;
    void take_over_current(Channel& channel, Window when) const;
    void take_clear_read(Channel& channel, Window when, Stressed stressed) const;
    static void confirm_healthy(Channel& channel, Range<Instant> stressed);

    const Detection& rules_;
    std::vector<Channel> channels_;
};

}  // namespace twistbench
