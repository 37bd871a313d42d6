#pragma once

#include <optional>
#include <vector>

#include "daemon/records/records.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The two totals of a run's exposure. The low one is the time during which the stress was on for certain, and the high
/// one that during which it may have been. Both can be asked for a moment in the recent past, which is where the reads
/// that bracket a breakdown lie.
class ExposureLedger {
public:
    /// Goes on from a checkpoint. If HV was live, it may have stayed on for as long as nothing rules that out.
    ExposureLedger(const InterruptedRun& run, Instant now);

    /// The stress was on throughout. A span that overlaps the last one extends it.
    void count_certain(Range<Instant> span);
    /// The stress turns out to have been missing since some moment after this one.
    void retract_certain_since(Instant time);

    /// From now on the stress may be on.
    void begin_possible(Instant now);
    /// A read showed the stress to be off, but it may have been on since the read before: that time counts.
    void count_possible_until(Window read);
    /// A read showed the stress to be off, and it cannot have been on since the read before: that time does not count.
    /// Returns the time skipped.
    Duration skip_possible_until(Window read);
    /// HV is gone for certain.
    void end_possible() { possible_since_.reset(); }
    /// The hardware's watchdog ends the stress by this moment, unless a later one is given.
    void expire_at(Instant deadline);

    /// Nothing will be asked about times before this.
    void forget_before(Instant time);

    [[nodiscard]] Exposure low(Instant time) const { return certain_.until(time); }
    /// Whether the hardware watchdog must have ended the stress by then.
    [[nodiscard]] bool has_expired(Instant time) const { return capped_by_watchdog(time) < time; }
    /// Empty after an outage of unknown length.
    [[nodiscard]] std::optional<Exposure> high(Instant time) const;

private:
    struct Total {
        /// The sum of the spans that have been forgotten.
        Exposure earlier{};
        Instant forgotten_until;
        std::vector<Range<Instant>> spans;

        [[nodiscard]] Exposure until(Instant time) const;
        void forget_before(Instant time);
    };

    [[nodiscard]] Instant capped_by_watchdog(Instant time) const;

    Total certain_;
    Total possible_;
    /// The start of the time that the high total has yet to count or skip.
    std::optional<Instant> possible_since_;
    std::optional<Instant> watchdog_deadline_;
    bool unbounded_ = false;
};

}  // namespace twistbench
