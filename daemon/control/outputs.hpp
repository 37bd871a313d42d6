#pragma once

#include "config/bench.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Keeps the instruments' outputs at what the controller wants, and knows which of them are confirmed.
/// Every failed write is tried again, except HV-on.
class Outputs {
public:
    explicit Outputs(const Bench& bench);

    void want(Signal signal, double value, ChannelId channel = {});
    /// Leaves an output as it is from now on.
    void release(Signal signal);
    enum class When { now, answered };
    /// Writes a signal again although it is confirmed. HV-on is never written twice. A write that is under way when
    /// it is repeated `now` no longer counts.
    void repeat(Signal signal, When when = When::now);
    void repeat_all(std::optional<InstrumentId> only = std::nullopt);
    void take(const Written& written);

    /// Appends the writes that are due, those that make the bench safe first.
    void issue(Instant now, std::vector<Command>& commands);
    /// Appends the heartbeats that are due, and says whether there was one.
    bool beat(Instant now, std::vector<Command>& commands);

    /// Whether every instrument that has this output has confirmed what is wanted now.
    [[nodiscard]] bool confirmed(Signal signal) const;
    /// Whether nothing is left to write.
    [[nodiscard]] bool settled() const;
    void check(Instant now, Faults& faults) const;

private:
    struct Port {
        /// The command last issued, or to be issued.
        Command command;
        bool wanted = false, confirmed = false, due = false, in_flight = false;
        std::optional<Instant> unsettled_since;
        Instant not_before;
        std::string error;
    };
    struct Heart {
        Command command;
        Duration period;
        Instant next;
    };

    const Bench& bench_;
    std::vector<Port> ports_;
    /// Where each signal's ports start; they are sorted by signal and channel.
    std::array<std::size_t, names_of<Signal>.size() + 1> starts_{};
    std::vector<Heart> hearts_;
    std::uint64_t last_id_ = 0;
    /// False only while every port is settled, which spares looking at them.
    bool busy_ = false;
};

}  // namespace twistbench
