#include "daemon/control/parts/monitor_proof.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace twistbench {
namespace {

/// A voltage holds if it keeps this share for this long. A reading that fades loses more.
constexpr double share_that_holds = 0.98;
constexpr Duration time_to_hold = std::chrono::milliseconds{10};
/// The filter of a dead monitor has faded by then.
constexpr Duration longest_fading = std::chrono::seconds{1};
/// Under HV, a voltage has fallen below the first of these shares of its level, and fallen away below the second.
constexpr double share_of_a_fall = 0.9;
constexpr double share_of_falling_away = 0.5;

}  // namespace

void MonitorProof::switch_on(Instant now) {
    suspect(now);
    level_ = {};
    holding_since_ = {.sent = now};
    has_fallen_under_hv_ = false;
}

void MonitorProof::suspect(Instant since) {
    // A latch shows the same over-current again and again.
    if (since <= last_cause_at_) return;
    last_cause_at_ = since;
    suspect_since_ = since;
    holding_since_.reset();
}

void MonitorProof::take(const Reading& reading, bool hv_on) {
    const Read read{.sent = reading.when.sent, .voltage = {std::abs(reading.value)}};
    level_ = std::max(level_, read.voltage);

    if (hv_on && level_ >= safe_voltage_) {
        const bool has_fallen_away = read.voltage < std::max(level_ * share_of_falling_away, safe_voltage_);
        if (has_fallen_away && !is_suspect()) suspect(read.sent);
        if (is_suspect() && read.voltage < level_ * share_of_a_fall) has_fallen_under_hv_ = true;
    }

    if (!is_suspect() || !is_proof(read, hv_on)) return;
    suspect_since_.reset();
    has_fallen_under_hv_ = false;
    level_ = read.voltage;
}

bool MonitorProof::is_proof(const Read& read, bool hv_on) {
    if (read.sent < *suspect_since_) return false;
    if (read.voltage < safe_voltage_) {
        holding_since_ = read;
        return false;
    }
    const bool has_risen_from_nothing = holding_since_ && holding_since_->voltage < safe_voltage_;
    if (has_risen_from_nothing) return true;
    if (!hv_on && !has_fallen_under_hv_) return true;
    if (read.sent - *suspect_since_ >= longest_fading) return true;

    if (!holding_since_ || read.voltage < holding_since_->voltage * share_that_holds) {
        holding_since_ = read;
        return false;
    }
    return read.sent - holding_since_->sent >= time_to_hold;
}

}  // namespace twistbench
