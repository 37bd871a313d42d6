#include "daemon/control/parts/monitor_proof.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {
namespace {

/// A monitor that has followed the voltage down to this share of its peak has shown a real decay.
constexpr double share_of_a_decay = 0.5;

}  // namespace

void MonitorProof::switch_on(Instant now) {
    suspect(now);
    peak_ = {};
}

void MonitorProof::suspect(Instant since) {
    suspect_since_ = std::max(since, suspect_since_.value_or(since));
}

void MonitorProof::take(const Reading& reading, bool hv_on) {
    const Voltage voltage{std::abs(reading.value)};

    if (voltage >= safe_voltage_) {
        last_live_at_ = reading.when.sent;
    } else if (hv_on && previous_ >= safe_voltage_) {
        const bool has_vanished = previous_ > peak_ * share_of_a_decay;
        if (has_vanished) suspect(reading.when.sent);
    }

    previous_ = voltage;
    peak_ = std::max(peak_, voltage);
}

}  // namespace twistbench
