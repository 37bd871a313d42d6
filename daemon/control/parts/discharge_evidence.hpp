#pragma once

#include <optional>

#include "config/bench.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Whether HV is proved gone and, if not, which doubt stands and until when. At start it counts as just switched off.
class DischargeEvidence {
public:
    enum class Phase {
        on,
        /// HV-off has been asked for, and no instrument has confirmed it.
        off_unconfirmed,
        discharging,
        /// A read that was sent after the confirmation has shown a safe voltage.
        discharged,
    };

    /// Why a voltage that reads as safe may not be.
    enum class Doubt {
        /// A supply that ignores HV-off at the very start of its rise reads as discharged for a moment.
        late_rise,
        /// A voltage that is missing unexplained may be a dead monitor, which would show any discharge as finished.
        dead_monitor,
    };
    struct StandingDoubt {
        Doubt doubt = Doubt::dead_monitor;
        /// When the last of the doubts ends.
        Instant until;
    };

    DischargeEvidence(const Bench& bench, Instant start);

    void switch_on();
    void switch_off(Instant now);
    /// Whether the instruments confirm hv_on as off, at this moment.
    void confirm_off(Instant now, bool confirmed);
    void take_voltage(const Reading& reading);
    void raise(Doubt doubt, Instant now);
    /// While HV fails to go off: whether it is time to tell it again.
    [[nodiscard]] bool take_repeat_of_off(Instant now);

    [[nodiscard]] Phase phase() const { return phase_; }
    [[nodiscard]] bool is_on() const { return phase_ == Phase::on; }
    [[nodiscard]] bool is_discharged() const { return phase_ == Phase::discharged; }
    /// When the read arrived that showed it.
    [[nodiscard]] std::optional<Instant> discharged_at() const;
    [[nodiscard]] std::optional<StandingDoubt> standing_doubt(Instant now) const;
    [[nodiscard]] bool may_still_rise(Instant now) const { return now < late_rise_until_; }
    /// From when on no earlier HV-on can take effect any more. Empty while HV is wanted.
    [[nodiscard]] std::optional<Instant> off_for_sure_since() const;
    /// How long the discharge needs yet, if it goes on as it has begun.
    [[nodiscard]] std::optional<Duration> time_to_safe(Instant now) const;

    /// HV should be off, and nothing shows yet that it is going: the hardware watchdog must be left to act.
    [[nodiscard]] bool must_withhold_heartbeat(Instant now) const;
    /// HV should be off and is not, or cannot be shown to be.
    [[nodiscard]] bool fails_to_go_off(Instant now) const;
    void check(Instant now, Faults& faults) const;

private:
    [[nodiscard]] bool is_falling() const;
    [[nodiscard]] bool confirmation_is_overdue(Instant now) const;
    [[nodiscard]] bool is_still_charged(Instant now) const;

    const Bench& bench_;
    Phase phase_ = Phase::off_unconfirmed;
    Instant switched_off_at_;
    /// When HV-off was confirmed, or its confirmation went missing.
    Instant confirmation_changed_at_;
    Instant discharged_at_;
    Instant off_repeated_at_;
    /// Whether it has been discharged since it was last on.
    bool was_discharged_ = false;

    std::optional<Voltage> latest_;
    /// The highest since the switch-off.
    Voltage peak_;

    Instant late_rise_until_;
    Instant dead_monitor_until_;
};

}  // namespace twistbench
