#pragma once

#include "config/bench.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Whether HV is wanted and, once it is not, whether it has really gone. At start it counts as just switched off.
class SupplyWatch {
public:
    SupplyWatch(const Bench& bench, Instant start) : bench_{bench}, off_at_{start} {}

    void switch_on();
    void switch_off(Instant now);
    /// Whether the instruments confirm hv_on as off, at this moment.
    void confirm_off(Instant now, bool confirmed);
    void take_voltage(const Reading& reading);

    [[nodiscard]] bool on() const { return !off_at_; }
    /// Since when a read sent after the confirmed switch-off has shown a safe voltage.
    [[nodiscard]] std::optional<Instant> discharged_at() const { return confirmed_at_ ? discharged_at_ : std::nullopt; }
    /// From when on no earlier HV-on can take effect any more. Empty while HV is wanted.
    [[nodiscard]] std::optional<Instant> quiet_since() const;
    /// HV should be off, and nothing shows yet that it is going. No heartbeat may be sent then.
    [[nodiscard]] bool doubtful(Instant now) const;
    /// HV should be off and is not, or cannot be shown to be.
    [[nodiscard]] bool failing(Instant now) const;
    void check(Instant now, Faults& faults) const;

private:
    [[nodiscard]] bool falling() const { return last_ && *last_ < peak_ * 0.9; }
    [[nodiscard]] bool unconfirmed(Instant now) const;
    [[nodiscard]] bool still_charged(Instant now) const;

    const Bench& bench_;
    std::optional<Instant> off_at_, confirmed_at_, discharged_at_;
    /// When the confirmation was last known to be missing from.
    Instant unconfirmed_since_ = *off_at_;
    std::optional<Voltage> last_;
    Voltage peak_;
    bool was_discharged_ = false;
};

}  // namespace twistbench
