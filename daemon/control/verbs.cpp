#include "daemon/control/verbs.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cstddef>
#include <utility>
#include <vector>

#include "config/problems.hpp"
#include "config/suitability.hpp"
#include "daemon/control/automatic_resume.hpp"
#include "daemon/control/change_state.hpp"
#include "daemon/control/faults.hpp"
#include "daemon/control/loading.hpp"
#include "daemon/control/queue_verbs.hpp"
#include "daemon/control/specimen_verbs.hpp"
#include "daemon/control/status.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Why a verb is refused.
using Objection = std::optional<std::string>;

constexpr const char* not_all_answered = "Not every instrument has answered yet. Try again in a moment.";

/// Only a person's word starts a chamber that has stopped.
void restart_chamber(Parts& parts) {
    for (const EnvironmentControl& control : parts.chamber.controls()) {
        parts.outputs.restore(Signal::setpoint_of(control.factor()));
    }
    if (!parts.readings.interlock_open()) parts.outputs.restore(Signal::chamber_on);
}

Condition fixed_levels_beside(const Condition& planned, const Bench& bench) {
    Condition fixed = bench.completed({});
    for (const Factor factor : planned.factors()) fixed.erase(factor);
    return fixed;
}

void open_run(Parts& parts, const Request& request, const std::vector<Specimen>& specimens) {
    const QueuedCampaign& campaign = parts.queue.current();
    const PlannedRun& plan = parts.queue.current_run();
    const RunKey key{campaign.id, plan.number};

    RunLoaded loaded{.run = key, .who = request.who, .fixed = fixed_levels_beside(plan.stress, parts.bench)};
    for (std::size_t i = 0; i < specimens.size(); ++i) {
        if (specimens[i].is_vacant) continue;
        loaded.channels.push_back(ChannelId::at(i));
        loaded.labels.push_back(specimens[i].label);
        loaded.levels.push_back(specimens[i].levels);
    }
    parts.journal.add(loaded);
    parts.journal.add(BenchUsed{.run = key, .file = parts.bench.file, .text = parts.bench.text});

    const InterruptedRun start{
        .checkpoint = {.run = key, .at = parts.now}, .specimens = specimens, .terms = {.run = key}};
    parts.run.emplace(parts.bench, campaign, start, parts.now, parts.journal);
}

std::vector<int> already_tripped(const Parts& parts, const std::vector<Specimen>& specimens) {
    std::vector<int> numbers;
    for (ChannelId channel{1}; channel.index() < specimens.size(); ++channel.number) {
        if (is_alive(specimens, channel) && parts.detector.shows_over_current(channel)) {
            numbers.push_back(channel.number);
        }
    }
    return numbers;
}

/// For `load` and `resume`, as the bench file may have changed between them.
void flag_what_nothing_verifies(Parts& parts) {
    OpenRun& run = *parts.run;
    if (!parts.bench.verifies_wave()) run.flag(RunFlag::wave_unverified);
    for (const auto& [factor, own] : parts.bench.factors) {
        if (own.control == Control::manual && !parts.bench.reads(factor)) run.flag(RunFlag::unverified_level);
    }
}

void log_load(Parts& parts, const Request& request) {
    const OpenRun& run = *parts.run;
    const PlannedRun& plan = parts.queue.current_run();
    std::string message = fmt::format("Run {} is loaded with {}: {}.", run.key().number,
                                      counted(static_cast<std::size_t>(count_alive(run.specimens())), "specimen"),
                                      show_run_stress(parts.bench.completed(plan.stress), plan.program.get()));
    const Condition manual = manual_levels(run.stress(), run.procedure(), parts.bench);
    if (!manual.empty()) message += fmt::format(" Confirmed as set by hand: {}.", show(manual));
    parts.log(Level::info, EventKind::load, with_reason(message, request), request.who);
}

Objection load(Parts& parts, const Request& request) {
    if (!parts.queue.is_current(request.campaign, request.run)) {
        return "Another run is next by now, so nothing was started. Look at `twistbench status`.";
    }
    if (Objection objection = objection_to_hv(parts)) return objection;

    std::vector<Specimen> specimens;
    try {
        specimens = specimens_of(request, parts.queue.current_run(), parts.queue.current().procedure, parts.bench,
                                 parts.out_of_service);
    } catch (const BadInput& error) {
        return error.what();
    }

    const std::vector<int> tripped = already_tripped(parts, specimens);
    if (!tripped.empty()) {
        // It may only be a latch that is left over.
        parts.latch_reset.request();
        return fmt::format(
            "Channel {} is already tripped, with HV off. Check the detector and its wiring, then run `twistbench load` "
            "again. `twistbench disable` takes a channel out of service.",
            show_numbers(tripped));
    }

    open_run(parts, request, specimens);
    flag_what_nothing_verifies(parts);
    log_load(parts, request);
    parts.detector.forget_specimens();
    restart_chamber(parts);
    parts.chamber.unpark();
    parts.chamber.note_new_specimens(parts.now);
    note_permission(parts);
    change_state(parts, Trigger::load);
    return std::nullopt;
}

Objection resume(Parts& parts, const Request& request) {
    if (Objection objection = objection_to_hv(parts)) return objection;
    parts.log(Level::info, EventKind::resume, with_reason("Resumed.", request), request.who);
    note_permission(parts);
    resume_run(parts);
    return std::nullopt;
}

Objection acknowledge(Parts& parts, const Request& request) {
    const Faults standing = standing_faults(parts);
    // Once the latch is cleared, the next `ack` can succeed.
    if (has_fault(standing, FaultKind::detector)) parts.latch_reset.request();
    if (!standing.empty()) {
        const Fault& first = standing.front();
        return fmt::format("The cause still stands. {} {}, then try again.", first.cause, first.remedy);
    }
    if (!parts.readings.all_fresh(parts.now)) return not_all_answered;
    if (parts.run && parts.run->holds_trips()) return "The trips are not cleared yet. Try again once HV has gone.";
    if (has_fault(parts.latched, FaultKind::interlock) && !parts.readings.interlock_closed()) {
        return "The interlock is still open. Close the door and release the emergency stop, then try again.";
    }

    parts.log(Level::info, EventKind::ack, with_reason("Fault acknowledged.", request), request.who);
    forbid_automatic_resume(parts, "a person has taken over");
    clear_faults(parts);
    return std::nullopt;
}

void hold_run(Parts& parts, const Request& request) {
    const bool is_stop = request.verb == Verb::stop;
    const char* message = is_stop ? "Stop: HV is told to go off." : "Paused by the operator.";
    parts.log(Level::info, is_stop ? EventKind::stop : EventKind::pause, with_reason(message, request), request.who);
    forbid_automatic_resume(parts, is_stop ? "it was stopped" : "it was paused");

    if (hv_status(parts) != Hv::off) parts.told.hv_off_ordered = true;
    pause_run(parts);
    if (request.parks) parts.chamber.park();
}

}  // namespace

std::optional<std::string> objection_to_hv(const Parts& parts) {
    if (!parts.readings.all_fresh(parts.now)) return not_all_answered;
    if (!parts.readings.interlock_closed()) {
        return "The interlock is open. Close the door and release the emergency stop, then try again.";
    }
    if (const std::optional<Fault> alarm = parts.readings.first_alarm()) {
        return fmt::format("{} {}, then try again.", alarm->cause, alarm->remedy);
    }

    // The bench file may have changed since the campaign was queued.
    const PlannedRun& run = parts.queue.current_run();
    const Procedure& procedure = parts.run ? parts.run->procedure() : parts.queue.current().procedure;
    const auto specimens = parts.run ? std::ssize(parts.run->specimens()) : procedure.specimens;
    std::vector<std::string> reasons = objections_to_planned_run(run, procedure, parts.bench);
    if (specimens > parts.bench.channels) reasons.push_back(fmt::format("it needs {} channels", specimens));
    if (reasons.empty()) return std::nullopt;
    return fmt::format("This bench cannot do run {}: {}. Use `twistbench skip` or `twistbench abort`.", run.number,
                       fmt::join(reasons, "; "));
}

void clear_faults(Parts& parts) {
    parts.latched.clear();
    parts.journal.add(FaultsLatched{});
    parts.chamber.restart_approach_windows();
    restart_chamber(parts);
    change_state(parts, parts.run_goes_on() ? Trigger::ack_with_run : Trigger::ack);
}

void resume_run(Parts& parts) {
    if (!std::exchange(parts.bench_is_stored, true)) {
        parts.journal.add(BenchUsed{.run = parts.run->key(), .file = parts.bench.file, .text = parts.bench.text});
    }
    parts.bench_changes.clear();

    parts.run->resume();
    flag_what_nothing_verifies(parts);
    restart_chamber(parts);

    // A chamber that was parked has to soak again.
    parts.chamber.unpark();
    parts.aim_chamber();
    change_state(parts, parts.has_soaked() ? Trigger::resume_soaked : Trigger::resume);
}

std::optional<std::string> carry_out(Parts& parts, const Request& request) {
    if (parts.lifecycle.is_stopping() && request.verb != Verb::stop) {
        return "The daemon is stopping. Try again once it is back.";
    }

    // A run that is about to resume by itself can be paused as one under way can.
    const bool cancels_resume = request.verb == Verb::pause && parts.pending_resume;
    const Objection objection = parts.machine.objection_to(request.verb);
    if (objection && !cancels_resume) {
        return *objection + ' ' + snapshot_of(parts).next_action;
    }

    switch (request.verb) {
        case Verb::load: return load(parts, request);
        case Verb::resume: return resume(parts, request);
        case Verb::ack: return acknowledge(parts, request);
        case Verb::skip: return skip_run(parts, request);
        case Verb::abort: return abort_campaign(parts, request);
        case Verb::move: return move_in_queue(parts, request);
        case Verb::retire: return retire_specimen(parts, request);
        case Verb::extend: return extend_run(parts, request);
        case Verb::disable: return disable_channel(parts, request);
        case Verb::enable: return enable_channel(parts, request);
        case Verb::pause:
        case Verb::stop: hold_run(parts, request); break;
    }
    return std::nullopt;
}

}  // namespace twistbench
