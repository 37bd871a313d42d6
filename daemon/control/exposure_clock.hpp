#pragma once

#include "daemon/records/records.hpp"

namespace twistbench {

/// Two bounds on a run's exposure: the time during which the stress was on for certain, and that during which it may
/// have been. Both can be asked for a moment in the recent past, which is where a breakdown's reads lie.
class ExposureClock {
public:
    /// Goes on from a checkpoint. If HV was live, it may have stayed on for as long as nothing rules that out.
    ExposureClock(const InterruptedRun& run, Instant now);

    /// The stress was on from `from` to `until`. Calls with the same `from` extend one span.
    void certain(Instant from, Instant until);
    /// From now on the stress may be on.
    void open(Instant now);
    /// A read showed the stress to be off. `touched`: it may have been on since the read before.
    void seen_off(Window when, bool touched);
    /// HV is gone for certain.
    void close() { maybe_since_.reset(); }
    /// The hardware's watchdog ends the stress by this moment, unless a later one is given.
    void expire_at(Instant deadline) { deadline_ = std::max(deadline, deadline_.value_or(deadline)); }
    /// Nothing will be asked about times before this.
    void forget_before(Instant time);

    [[nodiscard]] Exposure low(Instant time) const { return certain_.until(time); }
    [[nodiscard]] std::optional<Exposure> high(Instant time) const;

private:
    struct Tally {
        Exposure folded{};
        std::vector<Range<Instant>> spans;

        [[nodiscard]] Exposure until(Instant time) const;
        void fold_before(Instant time);
    };

    Tally certain_, possible_;
    std::optional<Instant> maybe_since_;
    std::optional<Instant> deadline_;
    bool unbounded_ = false;
};

}  // namespace twistbench
