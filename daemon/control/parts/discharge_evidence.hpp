#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/bench.hpp"
#include "daemon/control/parts/monitor_proof.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Whether HV is wanted: `hv_on` is driven from `is_on`. Once it is not, whether HV is proved gone and, if not, which
/// doubt stands and until when. At start it counts as just switched off.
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
        /// After a restart: a supply that ignores HV-off at the very start of its rise reads as discharged for a
        /// moment.
        late_rise,
        /// The monitor has not been seen to work, so only the whole discharge time shows that HV has gone.
        dead_monitor,
        /// HV was on while nothing watched it, and a breakdown that no detector remembers may have killed the monitor.
        unseen_breakdown,
        /// It has only just fallen below the safe voltage, and may read a few percent low.
        barely_safe,
    };
    struct StandingDoubt {
        Doubt doubt = Doubt::dead_monitor;
        /// When the last of the doubts ends.
        Instant until;
    };

    DischargeEvidence(const Bench& bench, Instant start);

    void switch_on(Instant now);
    void switch_off(Instant now);
    /// Whether the instruments confirm hv_on as off, at this moment.
    void confirm_off(Instant now, bool confirmed);
    /// HV was off, and reads back as switched on.
    void note_found_on(Instant now) { confirm_off(now, false); }
    void take_voltage(const Reading& reading);
    /// Until reads that are sent at `since` or later show that it works.
    void suspect_monitor(Instant since) { monitor_.suspect(since); }
    /// HV may have been switched on a moment before the start.
    void expect_late_rise(Instant now);
    /// HV may have been on while the detectors went unread.
    void note_unwatched();
    /// While HV fails to go off: whether it is time to tell it again.
    [[nodiscard]] bool take_repeat_of_off(Instant now);

    [[nodiscard]] Phase phase() const { return phase_; }
    [[nodiscard]] bool is_on() const { return phase_ == Phase::on; }
    [[nodiscard]] bool is_discharged() const { return phase_ == Phase::discharged; }
    /// Empty unless it is on.
    [[nodiscard]] std::optional<Instant> on_since() const;
    /// When the read arrived that showed it.
    [[nodiscard]] std::optional<Instant> discharged_at() const;
    [[nodiscard]] std::optional<StandingDoubt> standing_doubt(Instant now) const;
    [[nodiscard]] bool monitor_is_suspect() const { return monitor_.is_suspect(); }
    /// It reads as discharged, but the voltage may yet come up, or still be at its set point behind a dead monitor.
    [[nodiscard]] bool may_be_stressing_unseen(Instant now) const;
    /// From when on no earlier HV-on can take effect any more. Empty while HV is wanted.
    [[nodiscard]] std::optional<Instant> off_for_sure_since() const;
    /// How long the discharge needs yet, if it goes on as it has begun.
    [[nodiscard]] std::optional<Duration> time_to_safe(Instant now) const;

    /// HV should be off, and nothing shows yet that it is going: the hardware watchdog must be left to act.
    [[nodiscard]] bool must_withhold_heartbeat(Instant now) const;
    /// HV should be off and is not, or cannot be shown to be.
    [[nodiscard]] bool fails_to_go_off(Instant now) const;
    /// Nothing shows that the supply has ignored an HV-off that reached it: it has not been confirmed, or the voltage
    /// has not had its time since.
    [[nodiscard]] bool may_only_be_late(Instant now) const;
    void check(Instant now, Faults& faults) const;

private:
    [[nodiscard]] Instant end_of_longest_discharge(Instant now) const;
    void take_number(const Reading& reading);
    [[nodiscard]] bool is_falling() const;
    [[nodiscard]] bool confirmation_is_overdue(Instant now) const;
    [[nodiscard]] bool is_still_charged(Instant now) const;
    [[nodiscard]] bool is_contactor_welded() const;
    [[nodiscard]] std::optional<std::string> why_not_off(Instant now) const;

    const Bench& bench_;
    Phase phase_ = Phase::off_unconfirmed;
    Instant switched_on_at_;
    Instant switched_off_at_;
    /// When HV-off was confirmed, or its confirmation went missing.
    Instant confirmation_changed_at_;
    Instant discharged_at_;
    Instant off_repeated_at_;
    /// Whether it has been discharged since it was last on.
    bool was_discharged_ = false;

    bool has_been_read_ = false;
    /// Empty also when the last reading had no value.
    std::optional<Voltage> latest_;
    /// The highest since the switch-off.
    Voltage peak_;

    /// When the last read was sent that showed no fall from the peak.
    Instant flat_until_;
    /// How long the voltage may stay flat after HV-off before only the hardware watchdog can be what removes it.
    std::optional<Duration> longest_flat_;

    MonitorProof monitor_{bench_.limits.safe_voltage};
    Instant late_rise_until_;
    bool may_have_missed_breakdown_ = false;
};

inline constexpr std::string_view hv_off_is_unconfirmed = "HV-OFF IS NOT CONFIRMED. The daemon keeps trying.";

/// The fault for HV that is, or may be, on although it was told to go off.
Fault hv_not_off(const std::string& cause);

}  // namespace twistbench
