#include <fmt/format.h>

#include <algorithm>

#include "config/suitability.hpp"
#include "config/text.hpp"
#include "daemon/control/controller.hpp"
#include "model/wording.hpp"

// What an operator can ask of the controller.
namespace twistbench {
namespace {

constexpr const char* not_all_answered = "Not every instrument has answered yet. Try again in a moment.";

}  // namespace

void Controller::take(const Request& request) {
    if (shutdown_at_ && request.verb != Verb::stop) {
        refusal_ = "The daemon is stopping. Try again once it is back.";
    } else if (!is_legal(request.verb, state_)) {
        refusal_ = illegal_because(request.verb, state_) + ' ' + snapshot().next_action;
    } else {
        refusal_ = carry_out(request);
    }
}

std::string Controller::carry_out(const Request& request) {
    switch (request.verb) {
        case Verb::load: return load(request);
        case Verb::skip: return skip(request);
        case Verb::abort: return abort(request);
        case Verb::pause:
        case Verb::stop:
            log(Level::info, request.verb == Verb::stop ? EventKind::stop : EventKind::pause,
                request.verb == Verb::stop ? "Stop: HV off." : "Paused by the operator.", request.who);
            suspend();
            break;
        case Verb::resume: return resume(request);
        case Verb::ack: return acknowledge(request);
    }
    return {};
}

void Controller::suspend() {
    outputs_.repeat(Signal::hv_on);
    if (!is_active(state_)) return;
    if (run_->risen()) run_->flag(RunFlag::paused);
    enter(State::paused);
}

std::string Controller::unready() const {
    if (!senses_.fresh(now_)) return not_all_answered;
    if (!senses_.interlock_closed())
        return "The interlock is open. Close the door and release the emergency stop, then try again.";
    // The bench file may have changed since the campaign was queued.
    const QueuedCampaign& campaign = queue_.front();
    std::vector<std::string> reasons = beyond_limits(campaign.pending.front().stress, bench_.limits);
    if (campaign.procedure.specimens > bench_.channels)
        reasons.push_back(fmt::format("it needs {} channels", campaign.procedure.specimens));
    if (reasons.empty()) return {};
    return fmt::format("This bench cannot do run {}: {}. Use `twistbench skip` or `twistbench abort`.",
                       campaign.pending.front().number, fmt::join(reasons, "; "));
}

bool Controller::is_current(const Request& request) const {
    const QueuedCampaign& campaign = queue_.front();
    return (!request.run || request.run == campaign.pending.front().number) &&
           (request.campaign.empty() || request.campaign == campaign.name);
}

std::string Controller::load(const Request& request) {
    if (!is_current(request)) return "Another run is next by now, so nothing was started. Look at `twistbench status`.";
    if (std::string reason = unready(); !reason.empty()) return reason;
    const QueuedCampaign& campaign = queue_.front();
    const auto count = static_cast<std::size_t>(campaign.procedure.specimens);
    if (!request.labels.empty() && request.labels.size() != count) {
        return fmt::format("This run has {} and you gave {}. Give one for each channel, or none.",
                           counted(count, "specimen"), counted(request.labels.size(), "label"));
    }
    if (const std::vector<int> tripped = trips_.tripped(campaign.procedure.specimens); !tripped.empty()) {
        reset_.request();
        return fmt::format(
            "Channel {} is already tripped, with HV off. Check the detector and its wiring, then run `twistbench load` "
            "again.",
            show_numbers(tripped));
    }
    RunLoaded loaded{{campaign.id, campaign.pending.front().number}, request.labels, request.who};
    loaded.labels.resize(count);
    InterruptedRun start{{loaded.run, now_}};
    for (const std::string& label : loaded.labels) start.specimens.push_back({label});
    journal_.add(loaded);
    run_.emplace(bench_, campaign, start, now_, journal_);
    if (!bench_.verifies_wave()) run_->flag(RunFlag::wave_unverified);
    log(Level::info, EventKind::load,
        fmt::format("Run {} is loaded with {}: {}.", loaded.run.number, counted(count, "specimen"),
                    show(run_->stress())),
        request.who);
    parked_ = false;
    chamber_.lose_track();
    enter(State::conditioning);
    return {};
}

std::string Controller::resume(const Request& request) {
    if (std::string reason = unready(); !reason.empty()) return reason;
    log(Level::info, EventKind::resume, "Resumed.", request.who);
    parked_ = false;
    aim_chamber();
    enter(soaked() ? State::energizing : State::conditioning);
    return {};
}

std::string Controller::acknowledge(const Request& request) {
    const Faults standing = standing_faults();
    if (has_fault(standing, FaultKind::detector)) reset_.request();
    if (!standing.empty())
        return fmt::format("The cause still stands. {} {}, then try again.", standing.front().cause,
                           standing.front().remedy);
    if (!senses_.fresh(now_)) return not_all_answered;
    if (!senses_.interlock_closed() && has_fault(latched_, FaultKind::interlock)) {
        return "The interlock is still open. Close the door and release the emergency stop, then try again.";
    }
    log(Level::info, EventKind::ack, "Fault acknowledged.", request.who);
    latched_.clear();
    journal_.add(FaultsLatched{});
    chamber_.forgive();
    enter(run_ && !run_->ending() ? State::paused : State::discharging);
    return {};
}

std::string Controller::skip(const Request& request) {
    if (queue_.empty() || (run_ ? run_->ending().has_value() : state_ != State::awaiting_load))
        return "No run is open, so there is none to skip.";
    const int number = queue_.front().pending.front().number;
    if (!is_current(request))
        return "That run has ended meanwhile, so nothing was skipped. Look at `twistbench status`.";
    log(Level::info, EventKind::skip, fmt::format("Run {} is skipped.", number), request.who);
    run_ ? run_->end(RunEnd::skipped) : close_run(RunEnd::skipped);
    return {};
}

std::string Controller::abort(const Request& request) {
    const auto campaign = std::find_if(queue_.begin(), queue_.end(), [&](const QueuedCampaign& one) {
        return request.campaign.empty() || one.name == request.campaign;
    });
    if (campaign == queue_.end()) {
        return request.campaign.empty() ? "No campaign is queued, so there is none to abort."
                                        : fmt::format("No campaign named {} is queued. `twistbench list` shows them.",
                                                      in_quotes(request.campaign));
    }
    journal_.add(LogEntry{Level::info,
                          EventKind::abort,
                          fmt::format("Campaign {} is to be aborted.", campaign->name),
                          {campaign->id},
                          {},
                          request.who});
    if (campaign == queue_.begin() && run_) {
        run_->end(RunEnd::aborted);
    } else {
        close_campaign(static_cast<std::size_t>(campaign - queue_.begin()), true);
    }
    return {};
}

}  // namespace twistbench
