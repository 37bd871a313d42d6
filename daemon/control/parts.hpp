#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "config/event_kind.hpp"
#include "daemon/control/parts/breakdown_detector.hpp"
#include "daemon/control/parts/campaign_queue.hpp"
#include "daemon/control/parts/chamber.hpp"
#include "daemon/control/parts/discharge_evidence.hpp"
#include "daemon/control/parts/door_latch.hpp"
#include "daemon/control/parts/door_verdict.hpp"
#include "daemon/control/parts/door_visit.hpp"
#include "daemon/control/parts/energizer.hpp"
#include "daemon/control/parts/history_clock.hpp"
#include "daemon/control/parts/journal.hpp"
#include "daemon/control/parts/latch_reset.hpp"
#include "daemon/control/parts/lifecycle.hpp"
#include "daemon/control/parts/open_run.hpp"
#include "daemon/control/parts/outputs.hpp"
#include "daemon/control/parts/readings.hpp"
#include "daemon/control/parts/relay_watch.hpp"
#include "daemon/control/parts/second_look.hpp"
#include "daemon/control/parts/state_machine.hpp"
#include "daemon/control/parts/stray_watch.hpp"
#include "daemon/control/parts/wave_witness.hpp"
#include "daemon/control/state.hpp"
#include "daemon/records/fault.hpp"
#include "daemon/records/records.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// What the log has said, where a later line must follow it up.
struct Told {
    bool hv_off_ordered = false;
    bool parking_ordered = false;
    bool voltage_unverified = false;
    /// In this state: that a level which is set by hand does not come.
    bool level_does_not_come = false;
    bool door_latch_failed = false;
};

/// A run that stands still, and may yet carry on by itself.
struct PendingResume {
    Instant since;
    /// The interlock has been read without a break, and the door latch was set when the run stopped.
    bool door_was_watched = false;
    bool latch_was_set = false;
    /// After an excursion, the chamber must be back in its bands.
    bool waits_for_chamber = false;
    /// The delay counts from here.
    std::optional<Instant> well_since;
};

/// The last run, or campaign, that a person has ended.
struct EndedByHand {
    RunKey run;
    Instant at;
    /// The bench has been ready for another run since.
    bool is_wound_down = false;
};

/// All that the controller remembers. Each part owns its state; the stages of `Controller::on` pass facts between them.
struct Parts {
    Parts(Bench config, const Recovered& recovered, Instant start);
    Parts(const Parts&) = delete;
    Parts& operator=(const Parts&) = delete;

    const Bench bench;
    Instant now;

    StateMachine machine;
    Lifecycle lifecycle{now};
    /// Until a person's `ack`.
    Faults latched;

    Readings readings{bench, now};
    /// For each factor of the bench but the voltage, which is believed at once.
    PerFactor<SecondLook> looks;
    DoorVisit door_visit;
    DoorLatch door_latch;
    Outputs outputs{bench};
    Journal journal{bench.store};
    HistoryClock history;
    Told told;

    Energizer energizer;
    DischargeEvidence discharge{bench, now};
    StrayWatch strays{bench.supply};
    Chamber chamber{bench};
    /// Where commissioning sends the chamber, with no run.
    Condition trial_levels;
    BreakdownDetector detector{bench};
    RelayWatch relays{bench};
    LatchReset latch_reset{bench.offers(Signal::trip_reset)};
    /// On a bench with an oscilloscope.
    std::optional<WaveWitness> wave{bench.oscilloscope};

    CampaignQueue queue;
    std::optional<OpenRun> run;
    ChannelsOutOfService out_of_service;
    std::optional<PendingResume> pending_resume;
    std::optional<EndedByHand> ended_by_hand;
    /// How the bench file differs from the one that the open run last ran under.
    std::vector<std::string> bench_changes;
    /// With the open run. One that has changed is stored when the run goes on under it.
    bool bench_is_stored = true;

    [[nodiscard]] State state() const { return machine.state(); }
    /// A run is loaded, and has not been told to end.
    [[nodiscard]] bool run_goes_on() const { return run && !run->ending(); }
    [[nodiscard]] bool run_is_live() const { return run && run->is_live(); }
    /// Whether an over-current now is a breakdown: HV has been switched on, and is not accounted for yet.
    [[nodiscard]] bool hv_may_reach_specimens() const;
    /// The supply reads discharged, and the detectors have been read since. A doubt about that reading may still stand.
    [[nodiscard]] bool reads_discharged() const;
    /// Cold switching needs more than a reading that may be dead.
    [[nodiscard]] bool relays_must_wait() const;
    /// Whether each driven factor that could hurt reads as safe, also in a lab that loads hot.
    [[nodiscard]] bool chamber_reads_safe() const;
    /// Whether a driven factor that keeps the door shut does not read as safe. A person sees to the others.
    [[nodiscard]] bool chamber_must_return() const;
    /// The same factors read as safe with room for their noise, and have done so twice.
    [[nodiscard]] bool chamber_has_returned() const;
    [[nodiscard]] bool read_safe_twice(Factor factor) const;
    [[nodiscard]] bool chamber_is_set_to_ambient() const;
    /// What may be wrong with the instruments at present without being a fault.
    [[nodiscard]] Readings::Excuse excuse() const;
    /// A fast factor that is set by hand or fixed reads as something else than the run's level.
    [[nodiscard]] bool waits_for_manual_level() const;
    [[nodiscard]] bool has_soaked() const;

    /// Points the chamber at the run's levels, or at ambient.
    void aim_chamber();
    /// Writes each of the chamber's set points again, although it is confirmed.
    void repeat_chamber_setpoints();
    /// Adds a line about the open run, or else the current campaign, to the event log.
    void log(Level level, EventKind kind, std::string message, std::string who = {}, ChannelId channel = {});
};

}  // namespace twistbench
