#include "daemon/control/narration.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstddef>
#include <vector>

#include "daemon/control/chamber_narration.hpp"
#include "daemon/control/fault_narration.hpp"
#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

bool door_is_known_closed(const Snapshot& now) {
    return now.interlock_closed.value_or(false);
}

std::string summary_of_waiting(const PlannedRun& run) {
    std::string text = fmt::format("Run {} is waiting for its specimens: {}.", run.number,
                                   show_run_stress(run.stress, run.program.get()));
    if (run.is_chosen()) text += " The model chose it, and skipping it is a veto.";
    return text;
}

/// "2 kV, 10 kHz, 120 °C (program stairs, step 3 of 6)".
std::string present_stress(const Snapshot::Run& run) {
    if (!run.plan.program) return show(run.plan.stress);
    return fmt::format("{} (program {}, {})", show(run.levels()), run.plan.program->name,
                       show_place(*run.plan.program, to_seconds(run.program_position)));
}

std::string summary_of_paused(const Snapshot::Run& run) {
    std::string text = fmt::format("Run {} is paused after {} of exposure.", run.plan.number, show(run.exposure));
    const bool went_unseen = std::find(run.flags.begin(), run.flags.end(), RunFlag::unseen) != run.flags.end();
    if (went_unseen) text += " The daemon or a link was down during it. Leave the specimens where they hang.";
    if (!run.bench_changes.empty()) {
        text += fmt::format(" THE BENCH FILE HAS CHANGED since it last ran: {}.", fmt::join(run.bench_changes, "; "));
    }
    return text;
}

std::string summary_of_discharging(const Snapshot& now) {
    if (now.is_unmet(DoorCondition::hv_off_confirmed)) return "HV has been told to go off.";
    if (now.voltage_unverified) return "HV is switched off, and the discharge time is being waited out.";
    return "HV is switched off, and the supply is discharging.";
}

/// " (material standard on 1, 3; material filled on 2, 4)". Empty when the specimens are all alike.
std::string which_goes_where(const std::vector<Condition>& by_channel) {
    std::vector<Condition> kinds;
    for (const Condition& own : by_channel) {
        if (std::find(kinds.begin(), kinds.end(), own) == kinds.end()) kinds.push_back(own);
    }

    std::vector<std::string> places;
    for (const Condition& kind : kinds) {
        std::vector<int> channels;
        for (std::size_t i = 0; i < by_channel.size(); ++i) {
            if (by_channel[i] == kind) channels.push_back(ChannelId::at(i).number);
        }
        if (!kind.empty()) places.push_back(fmt::format("{} on {}", show(kind), show_numbers(channels)));
    }
    if (places.empty()) return {};
    return fmt::format(" ({})", fmt::join(places, "; "));
}

/// "the temperature to 120 °C and the frequency to 5 kHz".
std::string settings_by_hand(const Condition& manual) {
    std::vector<std::string> settings;
    for (const auto& [factor, level] : manual) {
        settings.push_back(fmt::format("the {} to {}", factor.name(), show_level(factor, level)));
    }
    return fmt::to_string(fmt::join(settings, " and "));
}

/// "material filled", where the whole run is of one kind that the bench has no part in.
std::string kind_of_specimens(const Condition& stress, const Bench& bench) {
    Condition own;
    for (const auto& [factor, level] : stress) {
        if (!bench.factors.has(factor)) own.set(factor, level);
    }
    return own.empty() ? "" : " of " + show(own);
}

std::string loading_instruction(const Snapshot& now, const Bench& bench) {
    const Snapshot::Run& run = *now.run;
    if (run.channels.empty()) return "Every channel is out of service. Bring one back with `twistbench enable`.";
    const std::string channels =
        fmt::format("channel{} {}", run.channels.size() == 1 ? "" : "s", show_numbers(run.channels));

    std::string text =
        fmt::format("Hang {}{} on {}{}, close the door, ", counted(run.channels.size(), "new specimen"),
                    kind_of_specimens(run.plan.stress, bench), channels, which_goes_where(run.plan.by_channel));
    if (!run.manual.empty()) text += fmt::format("set {} by hand, ", settings_by_hand(run.manual));
    text += "then run `twistbench load`";
    for (const Factor factor : run.given_at_load) text += fmt::format(" with --level {}=...", factor.name());
    if (!run.manual.empty()) text += ", which confirms those settings";
    return precautions_at_door(now.readings(), bench) + text + '.';
}

std::string action_while_conditioning(const Snapshot::Run& run) {
    if (run.manual.empty()) return "Wait, and keep the door shut.";
    return fmt::format("Keep the door shut, and see that you have set {}.", settings_by_hand(run.manual));
}

std::string action_while_paused(const Snapshot& now) {
    if (!door_is_known_closed(now)) return "Close the door, then run `twistbench resume`.";
    std::string text;
    if (!now.run->manual.empty()) text = fmt::format("See that you have set {}. ", settings_by_hand(now.run->manual));
    return text + "Run `twistbench resume` to go on, or `twistbench skip` to end this run.";
}

std::string action_before_automatic_resume(const Snapshot& now) {
    const char* const rest = "Keep the door shut. `twistbench pause` cancels that.";
    if (now.resume_in) return fmt::format("HV comes back by itself in {}. {}", show(*now.resume_in), rest);

    const bool has_standing_fault = !now.faults.empty() && !now.has_cleared(main_fault(now));
    const std::string remedy = has_standing_fault ? main_fault(now).remedy + ". " : "";
    return fmt::format("{}HV comes back by itself once all is well again. {}", remedy, rest);
}

std::string usual_action(const Snapshot& now, const Bench& bench) {
    if (now.may_resume_alone) return action_before_automatic_resume(now);
    switch (now.state) {
        case State::idle:
            return precautions_at_door(now.readings(), bench) + "Queue a campaign with `twistbench submit FILE`.";
        case State::awaiting_load: return loading_instruction(now, bench);
        case State::conditioning: return action_while_conditioning(*now.run);
        case State::paused: return action_while_paused(now);
        case State::fault: return action_after_faults(now);
        default: return "Wait, and keep the door shut.";
    }
}

}  // namespace

std::string summary_of(const Snapshot& now, const Bench& bench) {
    switch (now.state) {
        case State::idle: return "No campaign is queued.";
        case State::awaiting_load: return summary_of_waiting(now.run->plan);
        case State::conditioning: return summary_of_conditioning(now);
        case State::energizing: return fmt::format("HV is coming on: {}.", present_stress(*now.run));
        case State::aging:
            return fmt::format("{} of {} under voltage for {} at {}.", now.run->alive(),
                               counted(now.run->channels.size(), "specimen"), show(now.run->exposure),
                               present_stress(*now.run));
        case State::paused: return summary_of_paused(*now.run);
        case State::discharging: return summary_of_discharging(now);
        case State::returning: return summary_of_returning(now);
        case State::fault: break;
    }
    return summary_of_faults(now) + notice_of_undriven_chamber(now.readings(), bench);
}

std::string next_action_of(const Snapshot& now, const Bench& bench) {
    std::string action = usual_action(now, bench);
    if (!now.voltage_unverified || !now.safe_to_open) return action;
    return "The voltage is unverified: earth the output before you touch anything, and check its monitor. " + action;
}

}  // namespace twistbench
