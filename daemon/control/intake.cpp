#include "daemon/control/intake.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "daemon/control/change_state.hpp"
#include "daemon/control/drifts.hpp"
#include "daemon/control/faults.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// A temperature that leaves its course by more than this is read again before it is believed.
constexpr Kelvins wild_temperature_step{1};

/// Whether the last checkpoint shows that the monitor has worked since the last breakdown.
bool shows_working_monitor(const InterruptedRun& run) {
    if (!run.checkpoint.risen) return false;
    const double certain_s = to_seconds(run.checkpoint.low);
    return std::all_of(run.specimens.begin(), run.specimens.end(), [&](const Specimen& specimen) {
        return !specimen.life || certain_s > specimen.life->high_s.value_or(INFINITY);
    });
}

void reopen_run(Parts& parts, const InterruptedRun& interrupted) {
    OpenRun& run = parts.run.emplace(parts.bench, parts.queue.current(), interrupted, parts.now, parts.journal);
    parts.detector.restore_counters(interrupted.checkpoint.counters);
    std::string message = fmt::format("Run {} was open when the daemon stopped, after {} of exposure.",
                                      run.key().number, show(interrupted.checkpoint.low));

    if (run.is_live()) {
        // The rise may have gone on to its end, or may have begun only a moment ago.
        run.mark_risen();
        parts.discharge.expect_late_rise(parts.now);
        if (!shows_working_monitor(interrupted)) parts.discharge.suspect_monitor(parts.now);
        run.flag(RunFlag::unseen);
        message += " HV was on, so the time unseen widens its brackets.";
    } else if (run.has_risen()) {
        run.flag(RunFlag::paused);
    }
    if (has_fault(parts.latched, FaultKind::interference)) {
        run.hold_trips();
        parts.detector.distrust_latches();
        parts.latch_reset.request();
    }
    parts.log(Level::warning, EventKind::recovered, message);
}

/// The specimens age by heat alone.
bool is_at_temperature_without_hv(const Parts& parts) {
    if (!parts.run_goes_on() || parts.environment.is_parked()) return false;
    return parts.environment.is_in_band() && !parts.run->watch().is_certain();
}

BreakdownDetector::Stressed stress_on_specimens(const Parts& parts) {
    if (!parts.run_is_live()) return BreakdownDetector::Stressed::no;
    if (parts.run->watch().is_certain()) return BreakdownDetector::Stressed::certainly;
    return BreakdownDetector::Stressed::possibly;
}

/// A run that only flags an excursion may stay this far off its temperature, and the chamber has not stalled.
Kelvins tolerated_offset(const Parts& parts) {
    if (parts.state() != State::aging) return {};
    const Procedure& procedure = parts.run->procedure();
    if (procedure.excursion != Excursion::flag) return {};
    return {procedure.band.value + parts.bench.limits.temperature_margin.value};
}

bool is_believed(Parts& parts, const Reading& reading) {
    if (reading.signal == Signal::temperature) {
        return parts.temperature_look.believes(reading, wild_temperature_step.value);
    }
    if (reading.signal != Signal::frequency) return true;

    // Nothing rests on the frequency without HV.
    const double wanted = parts.run ? parts.run->stress().frequency.value : 0;
    const double tolerance = parts.bench.supply.tolerance * wanted;
    if (!parts.discharge.is_on() || std::abs(reading.value - wanted) <= tolerance) {
        parts.frequency_look.expect(wanted, reading.when.arrived);
        return true;
    }
    return parts.frequency_look.believes(reading, tolerance);
}

/// A copy of the poll without its wild readings, if it has any.
std::optional<Poll> without_wild_readings(Parts& parts, const Poll& poll) {
    std::optional<Poll> tamed;
    for (const Reading& reading : poll.readings) {
        if (is_believed(parts, reading)) continue;
        if (!tamed) tamed = poll;
        std::erase_if(tamed->readings, [&](const Reading& own) { return own.signal == reading.signal; });
    }
    return tamed;
}

bool is_measurement(Signal signal) {
    return signal == Signal::voltage || signal == Signal::current || signal == Signal::frequency;
}

/// A meter answers with its last measurement, so that is as old as if it had been asked for earlier.
Poll backdated(Poll poll, Duration update_period) {
    for (Reading& reading : poll.readings) {
        if (is_measurement(reading.signal)) reading.when.sent -= update_period;
    }
    return poll;
}

/// Gives each reading to the parts that follow it, and returns the faults that they find.
Faults hand_out_readings(Parts& parts, const Poll& poll) {
    parts.readings.take(poll);
    const BreakdownDetector::Stressed stressed = stress_on_specimens(parts);
    Faults faults;
    for (const Reading& reading : poll.readings) {
        parts.detector.take(reading, stressed);
        std::optional<Fault> fault;
        if (reading.signal == Signal::voltage) {
            parts.discharge.take_voltage(reading);
        } else if (reading.signal == Signal::temperature) {
            fault = parts.environment.take(reading, tolerated_offset(parts));
        } else if (parts.discharge.is_on()) {
            fault = parts.relays.take(reading, parts.outputs);
        }
        if (fault) faults.push_back(*fault);
    }
    return faults;
}

void react_to_breakdown(Parts& parts) {
    parts.strays.note_breakdown(parts.now);
    parts.journal.mark_vital();

    // These relays may open only without voltage.
    if (parts.bench.detection.cold_switching && parts.discharge.is_on()) change_state(parts, Trigger::energize_again);
}

void react_to_interference(Parts& parts, const std::vector<int>& channels) {
    latch_fault(parts, {.kind = FaultKind::interference,
                        .cause = fmt::format("Channels {} tripped at once, which looks like interference, so no "
                                             "breakdown is recorded. Those that have really broken down will trip "
                                             "again after `resume`, and keep their lifespans.",
                                             show_numbers(channels)),
                        .remedy = "Check the detectors' screening and earthing"});
    parts.journal.mark_vital();
}

void take_trips(Parts& parts, const Poll& poll) {
    const SupplyFacts supply{.off_for_sure_since = parts.discharge.off_for_sure_since(),
                             .monitor_is_suspect = parts.discharge.monitor_is_suspect()};
    const OpenRun::Trips trips = parts.run->take_poll(poll, parts.detector, supply);
    if (trips.surge_at) parts.discharge.suspect_monitor(*trips.surge_at);
    if (trips.breakdown) react_to_breakdown(parts);
    if (!trips.interference.empty()) react_to_interference(parts, trips.interference);
}

void take_believed(Parts& parts, const Poll& poll) {
    // As it was when the poll was made, before a fault that it shows can change it.
    const bool under_hv = parts.hv_may_reach_specimens();
    const bool answers_again = parts.readings.is_in_trouble(poll.instrument);

    latch_faults(parts, hand_out_readings(parts, poll));
    if (under_hv) take_trips(parts, poll);
    for (const Drift& drift : poll.drifts) take_drift(parts, poll.instrument, drift);

    // It may have been without power. What it has just shown to be off stays off.
    if (answers_again) parts.outputs.repeat_all_of(poll.instrument);
}

/// The planner works beside the bench, which may have moved on meanwhile.
bool is_still_valid(const Parts& parts, const Advice& advice) {
    if (advice.kind == Advice::Kind::end_run) {
        // A run that a person has paused, or that a fault has stopped, is for a person to end.
        if (!is_active(parts.state())) return false;
        return parts.run_goes_on() && parts.run->key() == advice.run;
    }
    if (!parts.queue.is_choosing()) return false;
    const QueuedCampaign& campaign = parts.queue.current();
    return advice.run == RunKey{campaign.id, campaign.finished_runs + 1};
}

}  // namespace

void take_recovered(Parts& parts, const Recovered& recovered) {
    if (recovered.run) {
        reopen_run(parts, *recovered.run);
    } else {
        parts.latch_reset.request();
    }
    parts.told.voltage_unverified = recovered.voltage_unverified;
    if (recovered.voltage_unverified || has_fault(parts.latched, FaultKind::read_back)) {
        parts.discharge.suspect_monitor(parts.now);
    }
    parts.aim_chamber();
}

void take_time(Parts& parts, Instant now) {
    const Duration passed = std::max(Duration{}, now - parts.now);
    parts.now += passed;
    parts.readings.begin_step();

    Faults overdue;
    parts.readings.check_links(parts.now, parts.excuse(), overdue);
    parts.journal.check(parts.now, overdue);
    latch_faults(parts, overdue);

    if (!parts.readings.temperature(parts.now)) parts.environment.restart_soak();
    if (is_at_temperature_without_hv(parts)) parts.run->add_unpowered(passed);
}

void take(Parts& /*parts*/, const Tick& /*tick*/) {}

void take(Parts& parts, const Poll& poll) {
    const std::optional<Poll> tamed = without_wild_readings(parts, poll);
    const Poll& believed = tamed ? *tamed : poll;

    const Duration update_period = parts.bench.instruments[poll.instrument].update_period;
    if (update_period > Duration{}) {
        take_believed(parts, backdated(believed, update_period));
    } else {
        take_believed(parts, believed);
    }
}

void take(Parts& parts, const Written& written) {
    parts.outputs.take(written);
    if (written.command.switches_hv_off()) {
        parts.discharge.confirm_off(written.finished, parts.outputs.is_confirmed(Signal::hv_on));
    }
}

void take(Parts& parts, const LinkTrouble& trouble) {
    parts.readings.take(trouble);
    if (parts.run) parts.run->note_silence(trouble.instrument);

    // The instrument may have been without power.
    const bool detects = parts.bench.instruments[trouble.instrument].offers(parts.bench.detection.signal());
    if (detects) parts.detector.distrust_latches();
}

void take(Parts& parts, const QueuedCampaign& campaign) {
    parts.queue.add(campaign);
}

void take(Parts& parts, const Advice& advice) {
    if (!is_still_valid(parts, advice)) return;
    if (!advice.doubt.empty()) parts.log(Level::warning, EventKind::warning, advice.doubt, "planner");
    parts.log(Level::info, EventKind::plan, advice.reason, "planner");

    switch (advice.kind) {
        case Advice::Kind::end_run: parts.run->end(RunEnd::early); break;
        case Advice::Kind::end_campaign: parts.queue.finish_campaign(); break;
        case Advice::Kind::add_run: parts.queue.add_planned_run(advice.next); break;
    }
}

void take(Parts& parts, const LogEntry& entry) {
    parts.journal.add(entry);
}

void take(Parts& parts, const Stored& stored) {
    parts.journal.take(stored);

    // News of a lost database replaces the latched fault's words: the same step latches it anew.
    if (!stored.loss) return;
    std::erase_if(parts.latched, [&](const Fault& fault) {
        return fault.kind == FaultKind::store && fault.cause != stored.loss->cause;
    });
}

void take(Parts& parts, const Shutdown& /*shutdown*/) {
    if (parts.lifecycle.is_stopping()) return;
    parts.lifecycle.begin_stop(parts.now);
    parts.log(Level::info, EventKind::shutdown,
              "The daemon is stopping: HV is told to go off, and the chamber to go to ambient.");
    pause_run(parts);
    parts.environment.park();
}

}  // namespace twistbench
