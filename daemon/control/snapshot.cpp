#include "daemon/control/snapshot.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string summary_of(const Snapshot& bench) {
    const std::string now_at = bench.temperature ? show(*bench.temperature) : "an unknown temperature";
    const int number = bench.run ? bench.run->plan.number : 0;
    switch (bench.state) {
        case State::idle: return "No campaign is queued.";
        case State::awaiting_load:
            return fmt::format("Run {} is waiting for its specimens: {}.{}", number, show(bench.run->plan.stress),
                               bench.run->plan.is_chosen() ? " The model chose it, and skipping it is a veto." : "");
        case State::conditioning:
            return fmt::format("The chamber is at {} for {}, with {} of soak left. HV will come on by itself.", now_at,
                               show(bench.temperature_setpoint), show(bench.run->soak_left));
        case State::energizing: return fmt::format("HV is coming on: {}.", show(bench.run->plan.stress));
        case State::aging:
            return fmt::format("{} of {} under voltage for {} at {}.", bench.run->alive(),
                               counted(bench.run->specimens.size(), "specimen"), show(bench.run->exposure),
                               show(bench.run->plan.stress));
        case State::paused:
            return fmt::format("Run {} is paused after {} of exposure.{}", number, show(bench.run->exposure),
                               std::count(bench.run->flags.begin(), bench.run->flags.end(), RunFlag::unseen) > 0
                                   ? " The daemon or a link was down during it. Leave the specimens where they hang."
                                   : "");
        case State::discharging: return "HV is switched off, and the supply is discharging.";
        case State::returning:
            if (!bench.queue.empty() && !bench.run)
                return fmt::format("The chamber is at {}, and the next run is being chosen.", now_at);
            return fmt::format("The chamber is at {}, on its way to a temperature that is safe to touch.", now_at);
        case State::fault: break;
    }
    std::string text;
    for (const Fault& fault : bench.faults) text += fault.cause + ' ';
    return text + (bench.hv == Hv::off ? "HV is off." : "HV has been told to go off.");
}

std::string next_action_of(const Snapshot& bench) {
    switch (bench.state) {
        case State::idle: return "Queue a campaign with `twistbench submit FILE`.";
        case State::awaiting_load: {
            const int count = bench.queue.front().specimens;
            return fmt::format("Hang {} on {}, close the door, then run `twistbench load`.",
                               counted(static_cast<std::size_t>(count), "new specimen"),
                               count == 1 ? "channel 1" : fmt::format("channels 1-{}", count));
        }
        case State::paused:
            return bench.interlock_closed == true
                       ? "Run `twistbench resume` to go on, or `twistbench skip` to end this run."
                       : "Close the door, then run `twistbench resume`.";
        case State::fault: {
            if (bench.faults.size() == 1 && bench.faults.front().kind == FaultKind::interlock &&
                bench.interlock_closed == true)
                return "The interlock is closed again. Run `twistbench ack`.";
            const auto worst = std::find_if(bench.faults.begin(), bench.faults.end(),
                                            [](const Fault& fault) { return fault.kind == FaultKind::hv_not_off; });
            return (worst != bench.faults.end() && bench.hv != Hv::off ? *worst : bench.faults.front()).remedy +
                   ", then run `twistbench ack`.";
        }
        default: return "Wait, and keep the door shut.";
    }
}

}  // namespace

void narrate(Snapshot& snapshot) {
    snapshot.summary = summary_of(snapshot);
    snapshot.next_action = next_action_of(snapshot);
}

}  // namespace twistbench
