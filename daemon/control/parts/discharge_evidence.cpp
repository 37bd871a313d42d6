#include "daemon/control/parts/discharge_evidence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <string>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Time for a lost reply and a second try. At start, the link also has to connect.
constexpr Duration confirmation_time = std::chrono::seconds{1};
constexpr Duration first_confirmation_time = std::chrono::seconds{4};
constexpr Duration repeat_off_every = std::chrono::milliseconds{500};
/// Any supply that is rising has left the safe range by then.
constexpr Duration start_of_rise = std::chrono::seconds{1};

/// A discharge that is to finish in time has lost a tenth long before a fifth of that time.
constexpr double falling_below_share_of_peak = 0.9;
constexpr int parts_of_discharge_time = 5;
/// Noise may carry a decay back over the safe voltage once, but not to twice its height.
constexpr double return_beyond_noise = 2;

}  // namespace

DischargeEvidence::DischargeEvidence(const Bench& bench, Instant start)
    : bench_{bench}, switched_off_at_{start}, confirmation_changed_at_{start} {}

void DischargeEvidence::switch_on() {
    phase_ = Phase::on;
    was_discharged_ = false;
}

void DischargeEvidence::switch_off(Instant now) {
    if (!is_on()) return;
    phase_ = Phase::off_unconfirmed;
    switched_off_at_ = now;
    confirmation_changed_at_ = now;
    peak_ = latest_.value_or(Voltage{});
}

void DischargeEvidence::confirm_off(Instant now, bool confirmed) {
    if (is_on()) return;
    const bool was_confirmed = phase_ != Phase::off_unconfirmed;
    if (confirmed == was_confirmed) return;
    phase_ = confirmed ? Phase::discharging : Phase::off_unconfirmed;
    confirmation_changed_at_ = now;
}

void DischargeEvidence::take_voltage(const Reading& reading) {
    const Voltage voltage{std::abs(reading.value)};
    latest_ = voltage;
    peak_ = std::max(peak_, voltage);

    // A reading that is not a number is not safe.
    const bool safe = voltage < bench_.limits.safe_voltage;
    if (!safe) {
        if (is_discharged()) phase_ = Phase::discharging;
        return;
    }

    const bool sent_after_confirmation = reading.when.sent >= confirmation_changed_at_;
    if (phase_ == Phase::discharging && sent_after_confirmation) {
        phase_ = Phase::discharged;
        discharged_at_ = reading.when.arrived;
        was_discharged_ = true;
    }
}

void DischargeEvidence::raise(Doubt doubt, Instant now) {
    switch (doubt) {
        case Doubt::late_rise: late_rise_until_ = now + start_of_rise; break;
        case Doubt::dead_monitor:
            dead_monitor_until_ = now + std::max(bench_.supply.discharge_timeout, start_of_rise);
            break;
    }
}

bool DischargeEvidence::take_repeat_of_off(Instant now) {
    if (!fails_to_go_off(now) || now - off_repeated_at_ < repeat_off_every) return false;
    off_repeated_at_ = now;
    return true;
}

std::optional<Instant> DischargeEvidence::discharged_at() const {
    if (!is_discharged()) return std::nullopt;
    return discharged_at_;
}

std::optional<DischargeEvidence::StandingDoubt> DischargeEvidence::standing_doubt(Instant now) const {
    const Instant until = std::max(late_rise_until_, dead_monitor_until_);
    if (now < dead_monitor_until_) return StandingDoubt{Doubt::dead_monitor, until};
    if (now < late_rise_until_) return StandingDoubt{Doubt::late_rise, until};
    return std::nullopt;
}

std::optional<Instant> DischargeEvidence::off_for_sure_since() const {
    if (is_on()) return std::nullopt;
    const Instant time_is_up = switched_off_at_ + confirmation_time;
    if (phase_ == Phase::off_unconfirmed) return time_is_up;
    return std::min(time_is_up, confirmation_changed_at_);
}

std::optional<Duration> DischargeEvidence::time_to_safe(Instant now) const {
    if (phase_ != Phase::discharging || was_discharged_ || !is_falling()) return std::nullopt;
    if (*latest_ < bench_.limits.safe_voltage) return std::nullopt;

    // V(t) = peak exp(-t / tau)
    const double tau_s = to_seconds(now - switched_off_at_) / std::log(peak_.value / latest_->value);
    return from_seconds(tau_s * std::log(latest_->value / bench_.limits.safe_voltage.value));
}

bool DischargeEvidence::is_falling() const {
    return latest_ && *latest_ < peak_ * falling_below_share_of_peak;
}

bool DischargeEvidence::confirmation_is_overdue(Instant now) const {
    if (phase_ != Phase::off_unconfirmed) return false;
    const Duration allowed = latest_ ? confirmation_time : first_confirmation_time;
    return now - confirmation_changed_at_ > allowed;
}

bool DischargeEvidence::is_still_charged(Instant now) const {
    if (is_on() || !latest_) return false;
    const Voltage safe = bench_.limits.safe_voltage;
    if (*latest_ < safe) return false;

    const bool has_come_back = was_discharged_ && *latest_ > safe * return_beyond_noise;
    if (has_come_back) return true;

    const Duration whole_time = bench_.supply.discharge_timeout;
    const Duration allowed = is_falling() ? whole_time : whole_time / parts_of_discharge_time;
    return now - switched_off_at_ > allowed;
}

bool DischargeEvidence::fails_to_go_off(Instant now) const {
    return confirmation_is_overdue(now) || is_still_charged(now);
}

bool DischargeEvidence::must_withhold_heartbeat(Instant now) const {
    switch (phase_) {
        case Phase::off_unconfirmed: return true;
        case Phase::discharging: return !is_falling() || is_still_charged(now);
        case Phase::on:
        case Phase::discharged: break;
    }
    return false;
}

void DischargeEvidence::check(Instant now, Faults& faults) const {
    if (!fails_to_go_off(now)) return;

    std::string cause;
    if (!is_still_charged(now)) {
        cause = "HV-OFF IS NOT CONFIRMED. The daemon keeps trying.";
    } else if (was_discharged_) {
        cause = fmt::format("HV IS PRESENT: {} while it should be off.", show(*latest_));
    } else {
        cause = fmt::format("HV IS STILL PRESENT: {}, {} after it was switched off.", show(*latest_),
                            show(now - switched_off_at_));
    }
    faults.push_back({.kind = FaultKind::hv_not_off,
                      .cause = cause,
                      .remedy = "Keep the door shut, press the emergency stop and earth the output"});
}

}  // namespace twistbench
