#include "daemon/control/parts/heartbeat.hpp"

#include <algorithm>

namespace twistbench {
namespace {

/// It is even, so that a heartbeat on a coil alternates across the wrap too.
constexpr int largest_count = 30000;

}  // namespace

Heartbeat::Heartbeat(const Bench& bench) {
    for (InstrumentId id = 0; id < bench.instruments.size(); ++id) {
        const SignalConfig* signal = bench.instruments[id].find(Signal::heartbeat);
        if (signal != nullptr) watchdogs_.push_back({.instrument = id, .period = signal->period});
    }
}

bool Heartbeat::beat(Instant now, std::vector<Command>& commands) {
    bool any = false;
    for (Watchdog& watchdog : watchdogs_) {
        if (now < watchdog.due_at) continue;
        // On a fixed grid, but with no burst after a gap.
        watchdog.due_at = std::max(watchdog.due_at + watchdog.period, now + watchdog.period / 2);
        watchdog.count = watchdog.count % largest_count + 1;
        commands.push_back({.instrument = watchdog.instrument,
                            .signal = Signal::heartbeat,
                            .value = static_cast<double>(watchdog.count)});
        any = true;
    }
    return any;
}

}  // namespace twistbench
