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
/// Within a tenth more of its time, a decay loses another quarter or so, which covers the error of the reading.
constexpr double clearly_safe_share = 0.75;
constexpr int parts_of_decay_as_margin = 10;
constexpr double peaks_that_show_pace = 4;
/// The slowest discharge that finishes in time has left this share of its peak within a fraction of a second.
constexpr double flat_above_share_of_peak = 0.98;

/// A watchdog acts no sooner than its time after the last heartbeat, and the voltage must be read once before that.
std::optional<Duration> longest_flat_time(const Bench& bench) {
    Duration voltage_poll{};
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (instrument.offers(Signal::voltage)) voltage_poll = instrument.poll;
    }

    std::optional<Duration> shortest;
    for (const InstrumentConfig& instrument : bench.instruments) {
        const SignalConfig* heartbeat = instrument.find(Signal::heartbeat);
        if (heartbeat == nullptr || !instrument.watchdog) continue;
        const Duration before_it_acts = *instrument.watchdog - 2 * heartbeat->period - voltage_poll;
        // A healthy contactor needs its time too.
        const Duration allowed = std::max(before_it_acts, *instrument.watchdog / 2);
        shortest = std::min(allowed, shortest.value_or(allowed));
    }
    return shortest;
}

}  // namespace

DischargeEvidence::DischargeEvidence(const Bench& bench, Instant start)
    : bench_{bench},
      switched_off_at_{start},
      confirmation_changed_at_{start},
      longest_flat_{longest_flat_time(bench)} {}

void DischargeEvidence::switch_on(Instant now) {
    phase_ = Phase::on;
    switched_on_at_ = now;
    was_discharged_ = false;
    may_have_missed_breakdown_ = false;
    monitor_.switch_on(now);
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
    has_been_read_ = true;
    latest_.reset();
    if (std::isfinite(reading.value)) take_number(reading);

    // A reading with no value is not safe.
    const bool safe = latest_ && *latest_ < bench_.limits.safe_voltage;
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

void DischargeEvidence::take_number(const Reading& reading) {
    const Voltage voltage{std::abs(reading.value)};
    latest_ = voltage;
    peak_ = std::max(peak_, voltage);
    if (voltage >= peak_ * flat_above_share_of_peak) flat_until_ = reading.when.sent;
    monitor_.take(reading, is_on());
}

void DischargeEvidence::expect_late_rise(Instant now) {
    late_rise_until_ = now + start_of_rise;
}

void DischargeEvidence::note_unwatched() {
    if (!was_discharged_ && bench_.detection.trip == TripKind::bit) may_have_missed_breakdown_ = true;
}

bool DischargeEvidence::take_repeat_of_off(Instant now) {
    if (!fails_to_go_off(now) || now - off_repeated_at_ < repeat_off_every) return false;
    off_repeated_at_ = now;
    return true;
}

std::optional<Instant> DischargeEvidence::on_since() const {
    if (!is_on()) return std::nullopt;
    return switched_on_at_;
}

std::optional<Instant> DischargeEvidence::discharged_at() const {
    if (!is_discharged()) return std::nullopt;
    return discharged_at_;
}

/// The discharge cannot be taken to have begun before HV-off is confirmed.
Instant DischargeEvidence::end_of_longest_discharge(Instant now) const {
    const Instant began = phase_ == Phase::off_unconfirmed ? now : confirmation_changed_at_;
    return began + std::max(bench_.supply.discharge_timeout, start_of_rise);
}

std::optional<DischargeEvidence::StandingDoubt> DischargeEvidence::standing_doubt(Instant now) const {
    if (is_on()) return std::nullopt;
    if (const Instant until = end_of_longest_discharge(now); now < until) {
        if (monitor_is_suspect()) return StandingDoubt{Doubt::dead_monitor, until};
        if (may_have_missed_breakdown_) return StandingDoubt{Doubt::unseen_breakdown, until};
    }
    if (now < late_rise_until_) return StandingDoubt{Doubt::late_rise, late_rise_until_};

    if (is_discharged() && *latest_ > bench_.limits.safe_voltage * clearly_safe_share) {
        // A decay that began near the safe voltage, as at the foot of a ramp, has not shown its pace.
        const bool began_near =
            switched_on_at_ != Instant{} && peak_ < bench_.limits.safe_voltage * peaks_that_show_pace;
        const Duration decay = began_near ? bench_.supply.discharge_timeout : discharged_at_ - confirmation_changed_at_;
        const Instant until = discharged_at_ + decay / parts_of_decay_as_margin;
        if (now < until) return StandingDoubt{Doubt::barely_safe, until};
    }
    return std::nullopt;
}

bool DischargeEvidence::may_be_stressing_unseen(Instant now) const {
    if (now < late_rise_until_) return true;
    return monitor_is_suspect() && now < confirmation_changed_at_ + start_of_rise;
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
    const Duration allowed = has_been_read_ ? confirmation_time : first_confirmation_time;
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

/// The heartbeat is withheld meanwhile, so the watchdog is about to remove HV and hide the weld.
bool DischargeEvidence::is_contactor_welded() const {
    if (phase_ != Phase::discharging || was_discharged_ || !longest_flat_) return false;
    if (!latest_ || *latest_ < bench_.limits.safe_voltage || is_falling()) return false;

    // The watchdog has been starved since the order, which may have been slow to arrive.
    const bool watchdog_is_due = flat_until_ - switched_off_at_ > *longest_flat_;
    const bool contactor_had_its_time = flat_until_ - confirmation_changed_at_ > *longest_flat_ / 2;
    return watchdog_is_due && contactor_had_its_time;
}

bool DischargeEvidence::fails_to_go_off(Instant now) const {
    return confirmation_is_overdue(now) || is_still_charged(now) || is_contactor_welded();
}

bool DischargeEvidence::may_only_be_late(Instant now) const {
    if (phase_ == Phase::off_unconfirmed) return !was_discharged_ || !is_still_charged(now);
    if (was_discharged_ || is_contactor_welded()) return false;

    const Duration whole_time = bench_.supply.discharge_timeout;
    return now - confirmation_changed_at_ <= (is_falling() ? whole_time : whole_time / parts_of_discharge_time);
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

std::optional<std::string> DischargeEvidence::why_not_off(Instant now) const {
    if (is_still_charged(now)) {
        if (was_discharged_) return fmt::format("HV IS PRESENT: {} while it should be off.", show(*latest_));
        return fmt::format("HV IS STILL PRESENT: {}, {} after it was switched off.", show(*latest_),
                           show(now - switched_off_at_));
    }
    if (is_contactor_welded()) {
        return fmt::format("HV STAYED AT {} for {} after HV-off was confirmed: the contactor is probably welded.",
                           show(*latest_), show(flat_until_ - confirmation_changed_at_));
    }
    if (confirmation_is_overdue(now)) return std::string{hv_off_is_unconfirmed};
    return std::nullopt;
}

void DischargeEvidence::check(Instant now, Faults& faults) const {
    const std::optional<std::string> cause = why_not_off(now);
    if (!cause) return;
    Fault fault = hv_not_off(*cause);
    if (phase_ != Phase::off_unconfirmed) fault.remedy += ". Find out why the supply stayed on, and mend that";
    faults.push_back(fault);
}

Fault hv_not_off(const std::string& cause) {
    return {.kind = FaultKind::hv_not_off,
            .cause = cause,
            .remedy = "Keep the door shut, press the emergency stop and earth the output"};
}

}  // namespace twistbench
