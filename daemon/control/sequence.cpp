#include "daemon/control/sequence.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <optional>

#include "daemon/control/chamber_narration.hpp"
#include "daemon/control/change_state.hpp"
#include "daemon/control/faults.hpp"
#include "daemon/control/program_stage.hpp"
#include "daemon/control/supervision.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr Duration longest_start = std::chrono::seconds{2};
constexpr Duration longest_slow_start = std::chrono::seconds{8};

/// Whether no HV can reach the specimens any more, and none of their trips is unread.
bool hv_is_accounted_for(const Parts& parts) {
    if (!parts.hv_may_reach_specimens()) return false;
    return parts.reads_discharged() && !parts.discharge.may_be_stressing_unseen(parts.now);
}

/// A run's last breakdown may have killed the monitor, and once HV is off nothing can show otherwise. So the ordinary
/// end of a run waits a moment for the voltage to hold. No fault, `stop` or door does.
bool awaits_proof_of_monitor(const Parts& parts) {
    if (!parts.discharge.is_on() || !parts.discharge.monitor_is_suspect()) return false;
    return parts.strays.breakdown_is_recent(parts.now);
}

void wind_up_run(Parts& parts) {
    OpenRun& run = *parts.run;
    if (!run.ending() && !awaits_proof_of_monitor(parts)) {
        if (const std::optional<RunEnd> reason = run.stop_rule_met(parts.detector)) run.end(*reason);
    }

    const bool is_winding_down = parts.state() == State::discharging || parts.state() == State::fault;
    if (run.ending() && !is_winding_down) change_state(parts, Trigger::run_ending);

    if (hv_is_accounted_for(parts)) {
        run.end_live();
        parts.detector.forget_trips();
        if (run.holds_trips()) parts.latch_reset.request();
    }
    if (run.holds_trips() && !run.is_live() && parts.latch_reset.is_done()) run.release_trips();

    // Survivors are censored only now, as one may still break down while the voltage falls.
    if (run.ending() && !run.is_live()) {
        run.close(parts.now, parts.detector);
        parts.queue.close_run(*run.ending());
        parts.run.reset();
        parts.bench_changes.clear();
        parts.bench_is_stored = true;
        parts.latch_reset.request();
    }
}

void park_forgotten_run(Parts& parts) {
    if (is_active(parts.state()) || !parts.chamber.is_time_to_park(parts.now)) return;
    parts.chamber.park();

    const char* consequence = parts.chamber.drives_anything() ? ", so the chamber goes to ambient" : "";
    parts.log(Level::warning, EventKind::parked,
              fmt::format("The run has stood still for {}{}.{}", show(parts.bench.chamber.pause_timeout), consequence,
                          notice_of_undriven_chamber(parts.readings.levels(parts.now), parts.bench)));
}

void advance_latch_reset(Parts& parts) {
    LatchReset& reset = parts.latch_reset;
    if (!reset.is_done()) {
        const bool latches_are_stored = !parts.run_is_live() && parts.journal.vital_is_on_disk();
        reset.advance(parts.now, {.allowed = parts.reads_discharged() && latches_are_stored,
                                  .output_confirmed = parts.outputs.is_confirmed(Signal::trip_reset),
                                  .detectors_read = parts.detector.all_read_since(reset.since())});
    }
    // Here and not with the other outputs, as the energizer waits for it in this same step.
    parts.outputs.want_switch(Signal::trip_reset, reset.is_high());
}

/// Shows the next run, or that there is none.
void offer_next_run(Parts& parts) {
    if (parts.ended_by_hand) parts.ended_by_hand->is_wound_down = true;
    if (parts.queue.is_empty()) {
        if (parts.state() != State::idle) change_state(parts, Trigger::queue_empty);
    } else {
        if (parts.state() != State::awaiting_load) change_state(parts, Trigger::run_queued);
    }
}

void step_between_runs(Parts& parts) {
    if (parts.chamber_must_return() || parts.queue.is_choosing()) {
        change_state(parts, Trigger::not_ready);
    } else {
        offer_next_run(parts);
    }
}

void step_conditioning(Parts& parts) {
    if (parts.has_soaked()) {
        change_state(parts, Trigger::soaked);
        return;
    }
    if (parts.waits_for_manual_level()) parts.chamber.forget_tries();
    const std::optional<Fault> fault = parts.chamber.check_tries(parts.now, parts.run->procedure().soak);
    if (fault) latch_fault(parts, *fault);
}

Energizer::Facts energizer_facts(const Parts& parts) {
    const Instant since = parts.energizer.since();
    const Readings& readings = parts.readings;
    return {.reads_discharged = parts.reads_discharged(),
            .relays_must_wait = parts.relays_must_wait(),
            .run_is_live = parts.run->is_live(),
            .outputs_confirmed = parts.outputs.all_confirmed(),
            .latches_cleared = parts.latch_reset.is_done(),
            .record_on_disk = parts.journal.vital_is_on_disk(),
            .interlock_just_read_closed = readings.interlock_just_read() && readings.interlock_closed(since),
            .detectors_read = parts.detector.all_read_since(since),
            .stress_certain = parts.run->watch().is_certain()};
}

/// A short run may be over before a slow factor is read again.
void note_first_levels(Parts& parts) {
    for (const EnvironmentControl& control : parts.chamber.controls()) {
        const std::optional<double> level = parts.readings.level(control.factor(), parts.now);
        if (level) parts.run->note_level(control.factor(), *level);
    }
}

void step_energizing(Parts& parts) {
    // Once HV is on, leaving the band is an excursion instead.
    if (!parts.discharge.is_on() && (!parts.chamber.is_ready() || parts.waits_for_manual_level())) {
        change_state(parts, Trigger::left_band);
        return;
    }

    switch (parts.energizer.advance(parts.now, energizer_facts(parts))) {
        case Energizer::Action::none:
            if (parts.discharge.is_on()) supervise_stress(parts);
            break;
        case Energizer::Action::write_outputs:
            // An instrument may have lost its outputs to its watchdog or a power cycle.
            parts.outputs.repeat_stress_outputs();
            if (parts.detector.any_over_current()) parts.latch_reset.request();
            break;
        case Energizer::Action::record_intent:
            parts.run->begin_live();
            parts.run->checkpoint_if_due(parts.now, parts.detector);
            parts.journal.mark_vital();
            break;
        case Energizer::Action::switch_on:
            // The only place where HV comes to be wanted.
            parts.discharge.switch_on(parts.now);
            parts.run->switch_on(parts.now);
            parts.strays.forget_breakdown();
            break;
        case Energizer::Action::start_aging:
            parts.run->begin_aging(parts.now);
            note_first_levels(parts);
            change_state(parts, Trigger::stress_reached);
            break;
    }
}

void step_aging(Parts& parts) {
    supervise_stress(parts);
    if (parts.state() == State::aging) follow_program(parts);
}

void step_discharging(Parts& parts) {
    if (parts.run) return;
    if (!parts.reads_discharged() || parts.discharge.standing_doubt(parts.now)) return;
    if (!parts.latch_reset.is_done() || !parts.readings.all_fresh(parts.now)) return;

    // Were the specimens changed before their run's end is on disk, a crash would resume it with the new ones.
    if (!parts.journal.vital_is_on_disk()) return;
    change_state(parts, Trigger::discharged);
}

void step_returning(Parts& parts) {
    if (!parts.chamber_has_returned()) return;
    if (!parts.queue.is_choosing()) offer_next_run(parts);
}

void step_state(Parts& parts) {
    switch (parts.state()) {
        case State::idle:
        case State::awaiting_load: step_between_runs(parts); break;
        case State::conditioning: step_conditioning(parts); break;
        case State::energizing: step_energizing(parts); break;
        case State::aging: step_aging(parts); break;
        case State::discharging: step_discharging(parts); break;
        case State::returning: step_returning(parts); break;
        // These wait for a person.
        case State::paused:
        case State::fault: break;
    }
}

bool chamber_is_known(const Parts& parts) {
    return std::ranges::all_of(parts.chamber.controls(), [&](const EnvironmentControl& control) {
        const bool needs_reading = control.is_read() && parts.bench.keeps_door_shut(control.factor());
        if (needs_reading && !parts.readings.level(control.factor(), parts.now)) return false;
        return control.setpoint_is_safe();
    });
}

bool start_is_over(const Parts& parts) {
    // Latches that wait for the disk may wait for long.
    const bool latches_are_settled = parts.latch_reset.is_done() || !parts.journal.vital_is_on_disk();
    const bool supply_is_known = parts.reads_discharged() && latches_are_settled;
    if (supply_is_known && chamber_is_known(parts) && parts.readings.all_fresh(parts.now)) return true;

    // A slow chamber may need seconds to confirm its set point, and an open door is no fault before that.
    const bool all_is_well_so_far = parts.latched.empty() && parts.discharge.is_discharged();
    const Duration allowed = all_is_well_so_far ? longest_slow_start : longest_start;
    return parts.lifecycle.time_since_start(parts.now) > allowed;
}

}  // namespace

void advance_sequence(Parts& parts) {
    if (parts.run) wind_up_run(parts);
    if (parts.run) park_forgotten_run(parts);
    advance_latch_reset(parts);

    // One event may carry the bench through several states.
    State before{};
    do {
        before = parts.state();
        step_state(parts);
    } while (parts.state() != before);

    if (!parts.lifecycle.has_started() && start_is_over(parts)) parts.lifecycle.finish_start();
}

}  // namespace twistbench
