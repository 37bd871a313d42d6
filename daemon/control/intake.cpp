#include "daemon/control/intake.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "daemon/control/automatic_resume.hpp"
#include "daemon/control/chamber_narration.hpp"
#include "daemon/control/change_state.hpp"
#include "daemon/control/faults.hpp"

namespace twistbench {
namespace {

/// The specimens age by heat alone.
bool is_at_temperature_without_hv(const Parts& parts) {
    const EnvironmentControl* temperature = parts.chamber.find(Factor::temperature);
    if (!parts.run_goes_on() || temperature == nullptr || !temperature->target()) return false;
    return temperature->is_in_band() && !parts.run->watch().is_certain();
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

void take_time(Parts& parts, Instant now) {
    const Duration passed = std::max(Duration{}, now - parts.now);
    parts.now += passed;
    parts.readings.begin_step();

    Faults overdue;
    parts.readings.check_links(parts.now, parts.excuse(), overdue);
    parts.journal.check(parts.now, overdue);
    latch_faults(parts, overdue);

    parts.chamber.follow_time(parts.now, parts.readings, parts.latched);
    if (is_at_temperature_without_hv(parts)) parts.run->add_unpowered(passed);
}

void take(Parts& /*parts*/, const Tick& /*tick*/) {}

void take(Parts& parts, const Written& written) {
    parts.outputs.take(written);
    const Signal signal = written.command.signal;
    if (parts.run && parts.discharge.is_on() && parts.outputs.is_confirmed(signal)) {
        if (signal == Signal::hv_on) parts.run->confirm_hv_on(written.finished);
        if (signal == Signal::voltage_setpoint) parts.run->confirm_voltage(written.finished);
    }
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

void take(Parts& parts, const Correction& correction) {
    if (parts.run && parts.run->key() == correction.run) {
        parts.run->correct(correction.channel, correction.label, correction.life);
    }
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
    const char* parking = parts.chamber.drives_anything() ? ", and the chamber to go to ambient" : "";
    parts.log(Level::info, EventKind::shutdown,
              fmt::format("The daemon is stopping: HV is told to go off{}.{}", parking,
                          notice_of_undriven_chamber(parts.readings.levels(parts.now), parts.bench)));
    forbid_automatic_resume(parts, "the daemon was told to stop");
    pause_run(parts);
    parts.chamber.park();
}

}  // namespace twistbench
