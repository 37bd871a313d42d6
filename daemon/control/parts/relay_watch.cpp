#include "daemon/control/parts/relay_watch.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <utility>

namespace twistbench {
namespace {

/// A relay needs its time to open, and a neighbour's breakdown can show on any channel for a moment.
constexpr int reads_of_a_weld = 5;
constexpr int settles_between_reads = 4;

}  // namespace

RelayWatch::RelayWatch(const Bench& bench)
    : bench_{bench},
      least_current_{bench.detection.min_current ? bench.detection.min_current : bench.detection.threshold},
      channels_(static_cast<std::size_t>(bench.channels)) {}

std::optional<Fault> RelayWatch::take(const Reading& reading, const Outputs& outputs) {
    const bool counts = reading.signal == Signal::trip && bench_.detection.trip == TripKind::counter;
    const bool measures = reading.signal == Signal::current && least_current_;
    if (!counts && !measures) return std::nullopt;

    for (std::size_t i = 0; i < reading.channels.size(); ++i) {
        const ChannelId id = ChannelId::at(reading.first.index() + i);
        Channel& channel = channels_.at(id.index());
        if (!shows_current(channel, reading.signal, reading.channels[i])) continue;
        if (!outputs.is_relay_open(id)) continue;
        if (!note_current(channel, reading.when.sent)) continue;
        return Fault{.kind = FaultKind::relay,
                     .cause = fmt::format("Channel {} carries current although its relay reads open: the relay is "
                                          "probably welded.",
                                          id.number),
                     .remedy = "Once it is safe to open, unclip that channel's specimen or replace the relay"};
    }
    return std::nullopt;
}

bool RelayWatch::shows_current(Channel& channel, Signal signal, double value) const {
    if (signal == Signal::current) return std::abs(value) >= least_current_->value;
    const double before = std::exchange(channel.count, value);
    return value > before;
}

/// Says whether the current has lasted.
bool RelayWatch::note_current(Channel& channel, Instant at) const {
    const Duration settle = bench_.supply.settle;
    const bool follows_on = channel.reads_with_current > 0 && at - channel.last_at <= settles_between_reads * settle;
    if (!follows_on) {
        channel.reads_with_current = 0;
        channel.first_at = at;
    }
    ++channel.reads_with_current;
    channel.last_at = at;
    return channel.reads_with_current >= reads_of_a_weld && at - channel.first_at > settle;
}

}  // namespace twistbench
