#include "daemon/control/supply_watch.hpp"

#include <fmt/format.h>

#include <cmath>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Time for a lost reply and a second try. At start, the link also has to connect.
constexpr Duration confirmation_time = std::chrono::seconds{1};
constexpr Duration first_confirmation_time = std::chrono::seconds{4};

}  // namespace

void SupplyWatch::switch_on() {
    off_at_ = confirmed_at_ = discharged_at_ = std::nullopt;
    was_discharged_ = false;
}

void SupplyWatch::switch_off(Instant now) {
    if (off_at_) return;
    off_at_ = unconfirmed_since_ = now;
    peak_ = last_.value_or(Voltage{});
}

void SupplyWatch::confirm_off(Instant now, bool confirmed) {
    if (on() || confirmed == confirmed_at_.has_value()) return;
    confirmed_at_ = confirmed ? std::optional{now} : std::nullopt;
    unconfirmed_since_ = now;
    discharged_at_.reset();
}

void SupplyWatch::take_voltage(const Reading& reading) {
    last_ = Voltage{std::abs(reading.value)};
    peak_ = std::max(peak_, *last_);
    if (!(*last_ < bench_.limits.safe_voltage)) {
        discharged_at_.reset();
    } else if (confirmed_at_ && reading.when.sent >= *confirmed_at_ && !discharged_at_) {
        discharged_at_ = reading.when.arrived;
        was_discharged_ = true;
    }
}

std::optional<Instant> SupplyWatch::quiet_since() const {
    if (on()) return std::nullopt;
    return std::min(*off_at_ + confirmation_time, confirmed_at_.value_or(Instant::max()));
}

bool SupplyWatch::unconfirmed(Instant now) const {
    return !on() && !confirmed_at_ && now - unconfirmed_since_ > (last_ ? confirmation_time : first_confirmation_time);
}

bool SupplyWatch::still_charged(Instant now) const {
    if (on() || !last_ || *last_ < bench_.limits.safe_voltage) return false;
    // Noise may carry a decay back over the threshold once, but not to twice its height.
    if (was_discharged_ && *last_ > bench_.limits.safe_voltage * 2) return true;
    // A discharge that is to finish in time has lost a tenth long before a fifth of that time.
    return now - *off_at_ > bench_.supply.discharge_timeout / (falling() ? 1 : 5);
}

bool SupplyWatch::failing(Instant now) const {
    return unconfirmed(now) || still_charged(now);
}

bool SupplyWatch::doubtful(Instant now) const {
    return !on() && !discharged_at() && (!confirmed_at_ || !falling() || failing(now));
}

void SupplyWatch::check(Instant now, Faults& faults) const {
    constexpr const char* remedy = "Keep the door shut, press the emergency stop and earth the output";
    if (still_charged(now)) {
        faults.push_back({FaultKind::hv_not_off,
                          was_discharged_ ? fmt::format("HV IS PRESENT: {} while it should be off.", show(*last_))
                                          : fmt::format("HV IS STILL PRESENT: {}, {} after it was switched off.",
                                                        show(*last_), show(now - *off_at_)),
                          remedy});
    } else if (unconfirmed(now)) {
        faults.push_back({FaultKind::hv_not_off, "HV-OFF IS NOT CONFIRMED. The daemon keeps trying.", remedy});
    }
}

}  // namespace twistbench
