#include "daemon/control/intake.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>

#include "daemon/control/change_state.hpp"
#include "daemon/control/faults.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

void reopen_run(Parts& parts, const InterruptedRun& interrupted) {
    OpenRun& run = parts.run.emplace(parts.bench, parts.queue.current(), interrupted, parts.now, parts.journal);
    parts.detector.restore_counters(interrupted.checkpoint.counters);
    std::string message = fmt::format("Run {} was open when the daemon stopped, after {} of exposure.",
                                      run.key().number, show(interrupted.checkpoint.low));

    if (run.is_live()) {
        // The rise may have gone on to its end, or may have begun only a moment ago.
        run.mark_risen();
        parts.discharge.raise(DischargeEvidence::Doubt::late_rise, parts.now);
        run.flag(RunFlag::unseen);
        message += " HV was on, so the time unseen widens its brackets.";
    } else if (run.has_risen()) {
        run.flag(RunFlag::paused);
    }
    parts.log(Level::warning, EventKind::recovered, message);
}

/// The specimens age by heat alone.
bool is_at_temperature_without_hv(const Parts& parts) {
    if (!parts.run_goes_on() || parts.environment.is_parked()) return false;
    return parts.environment.is_in_band() && !parts.run->monitor().is_certain();
}

BreakdownDetector::Stressed stress_on_specimens(const Parts& parts) {
    if (!parts.run_is_live()) return BreakdownDetector::Stressed::no;
    if (parts.run->monitor().is_certain()) return BreakdownDetector::Stressed::certainly;
    return BreakdownDetector::Stressed::possibly;
}

/// A run that only flags an excursion may stay this far off its temperature, and the chamber has not stalled.
Kelvins tolerated_offset(const Parts& parts) {
    if (parts.state() != State::aging) return {};
    const Procedure& procedure = parts.run->procedure();
    if (procedure.excursion != Excursion::flag) return {};
    return {procedure.band.value + parts.bench.limits.temperature_margin.value};
}

/// Gives each reading to the part that follows it. Returns a fault of the chamber.
std::optional<Fault> hand_out_readings(Parts& parts, const Poll& poll) {
    parts.readings.take(poll);
    const BreakdownDetector::Stressed stressed = stress_on_specimens(parts);
    std::optional<Fault> fault;
    for (const Reading& reading : poll.readings) {
        parts.detector.take(reading, stressed);
        if (reading.signal == Signal::voltage) parts.discharge.take_voltage(reading);
        if (reading.signal == Signal::temperature) fault = parts.environment.take(reading, tolerated_offset(parts));
    }
    return fault;
}

void react_to_breakdown(Parts& parts) {
    parts.strays.note_breakdown(parts.now);
    parts.journal.mark_vital();

    // These relays may open only without voltage.
    if (parts.bench.detection.cold_switching && parts.discharge.is_on()) change_state(parts, Trigger::energize_again);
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
    if (has_fault(parts.latched, FaultKind::read_back)) {
        parts.discharge.raise(DischargeEvidence::Doubt::dead_monitor, parts.now);
    }
    parts.aim_chamber();
}

void take_time(Parts& parts, Instant now) {
    const Duration passed = std::max(Duration{}, now - parts.now);
    parts.now += passed;
    parts.readings.begin_step();

    Faults overdue;
    parts.readings.check_links(parts.now, overdue);
    parts.journal.check(parts.now, overdue);
    latch_faults(parts, overdue);

    if (!parts.readings.temperature(parts.now)) parts.environment.restart_soak();
    if (is_at_temperature_without_hv(parts)) parts.run->add_unpowered(passed);
}

void take(Parts& /*parts*/, const Tick& /*tick*/) {}

void take(Parts& parts, const Poll& poll) {
    // As it was when the poll was made, before a fault that it shows can change it.
    const bool under_hv = parts.hv_may_reach_specimens();

    const std::optional<Fault> chamber_fault = hand_out_readings(parts, poll);
    if (chamber_fault) latch_fault(parts, *chamber_fault);
    if (!under_hv) return;

    const bool breakdown = parts.run->take_poll(poll, parts.detector, parts.discharge.off_for_sure_since());
    if (breakdown) react_to_breakdown(parts);
}

void take(Parts& parts, const Written& written) {
    parts.outputs.take(written);
    if (written.command.switches_hv_off()) {
        parts.discharge.confirm_off(written.finished, parts.outputs.is_confirmed(Signal::hv_on));
    }
}

void take(Parts& parts, const LinkTrouble& trouble) {
    parts.readings.take(trouble);

    // The instrument may have been without power.
    if (parts.bench.instruments[trouble.instrument].offers(Signal::trip)) parts.detector.distrust_latches();
    parts.outputs.repeat_all_of(trouble.instrument);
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
}

void take(Parts& parts, const Shutdown& /*shutdown*/) {
    if (parts.lifecycle.is_stopping()) return;
    parts.lifecycle.begin_stop(parts.now);
    parts.log(Level::info, EventKind::shutdown, "The daemon is stopping: HV goes off, and the chamber to ambient.");
    pause_run(parts);
    parts.environment.park();
}

}  // namespace twistbench
