#pragma once

#include "config/bench.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The steps from "soaked" to "aging". HV comes on only when `advance` returns `switch_on`.
class Energizer {
public:
    enum class Step {
        /// HV is not wanted, or that of an earlier try has yet to go.
        off,
        /// The set points and relays are being written, and the trip latches cleared.
        preparing,
        /// "About to energize" is on its way to the disk, and HV is still off.
        committing,
        rising,
        holding,
    };

    /// What the steps wait for.
    struct Facts {
        /// The supply reads discharged, and the detectors have been read since.
        bool reads_discharged = false;
        /// The relays may move only without voltage, and a doubt stands about its reading.
        bool relays_must_wait = false;
        /// An earlier HV-on is not accounted for yet.
        bool run_is_live = false;
        bool outputs_confirmed = false;
        bool latches_cleared = false;
        bool record_on_disk = false;
        /// A read that was sent after `since()` has arrived this moment, and shows the interlock closed.
        bool interlock_just_read_closed = false;
        /// Every detector has been read after `since()`.
        bool detectors_read = false;
        /// Every read-back agrees with its set point.
        bool stress_certain = false;
    };

    enum class Action { none, write_outputs, record_intent, switch_on, start_aging };

    /// Takes at most one step, and says what the caller must do for it.
    [[nodiscard]] Action advance(Instant now, const Facts& facts);
    /// HV is switched off: the next try starts from the first step.
    void reset() { step_ = Step::off; }

    [[nodiscard]] Step step() const { return step_; }
    /// When the step began. While committing, when the disk and the outputs were last waited for.
    [[nodiscard]] Instant since() const { return since_; }
    /// Whether the set points, the wave and the relays should stand ready for HV.
    [[nodiscard]] bool wants_outputs() const { return step_ != Step::off; }
    /// The set point for now, on the way to `level`.
    [[nodiscard]] Voltage voltage_setpoint(Instant now, Voltage level, const SupplyRules& rules) const;

private:
    Action move_to(Step step, Instant now, Action action);
    Action prepare(Instant now, const Facts& facts);
    Action commit(Instant now, const Facts& facts);

    Step step_ = Step::off;
    Instant since_;
};

}  // namespace twistbench
