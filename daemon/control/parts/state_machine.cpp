#include "daemon/control/parts/state_machine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>
#include <string_view>

namespace twistbench {
namespace {

struct VerbRule {
    Verb verb = Verb::stop;
    std::vector<State> legal_in;
    std::string_view needs;
};

/// A verb that is not listed, such as `stop`, is legal in every state.
const std::vector<VerbRule>& verb_rules() {
    using enum State;
    static const std::vector<VerbRule> table{
        {Verb::load, {awaiting_load}, "a run that is waiting for its specimens"},
        {Verb::pause, {conditioning, energizing, aging}, "a run that is conditioning or under voltage"},
        {Verb::resume, {paused}, "a paused run"},
        {Verb::ack, {fault}, "a fault"},
        {Verb::skip,
         {awaiting_load, conditioning, energizing, aging, paused, fault},
         "a run that is open or waiting for its specimens"},
        {Verb::abort,
         {awaiting_load, conditioning, energizing, aging, paused, discharging, returning, fault},
         "a campaign"},
        {Verb::retire, {conditioning, energizing, aging, paused, fault}, "an open run"},
        {Verb::extend, {conditioning, energizing, aging, paused, fault}, "an open run"},
        {Verb::move,
         {awaiting_load, conditioning, energizing, aging, paused, discharging, returning, fault},
         "a campaign"},
    };
    return table;
}

bool is_listed(State state, const std::vector<State>& states) {
    return std::find(states.begin(), states.end(), state) != states.end();
}

}  // namespace

const std::vector<Transition>& transitions() {
    using enum State;
    static const std::vector<Transition> table{
        // Between runs.
        {{idle, returning}, Trigger::run_queued, awaiting_load},
        {{awaiting_load, returning}, Trigger::queue_empty, idle},
        {{idle, awaiting_load}, Trigger::not_ready, returning},

        // Toward HV. Only a person's `load` or `resume`, or a resume that the lab allows, leads into these three
        // states.
        {{awaiting_load}, Trigger::load, conditioning},
        {{paused}, Trigger::resume, conditioning},
        {{paused}, Trigger::resume_soaked, energizing},
        {{conditioning}, Trigger::soaked, energizing},
        {{energizing}, Trigger::left_band, conditioning},
        {{energizing}, Trigger::stress_reached, aging},
        {{energizing, aging}, Trigger::energize_again, energizing},
        {{aging}, Trigger::next_step, conditioning},

        // Away from HV.
        {{conditioning, energizing, aging}, Trigger::pause, paused},
        {{conditioning, energizing, aging, paused}, Trigger::run_ending, discharging},
        {{discharging}, Trigger::discharged, returning},

        // Faults.
        {{idle, awaiting_load, conditioning, energizing, aging, paused, discharging, returning}, Trigger::fault, fault},
        {{fault}, Trigger::ack_with_run, paused},
        {{fault}, Trigger::ack, discharging},
    };
    return table;
}

bool is_legal(Verb verb, State state) {
    return !StateMachine{state}.objection_to(verb);
}

void StateMachine::fire(Trigger trigger) {
    for (const Transition& row : transitions()) {
        if (row.on == trigger && is_listed(state_, row.from)) {
            state_ = row.to;
            return;
        }
    }
    throw std::logic_error{fmt::format("the state {} has no transition on \"{}\"", name_of(state_), name_of(trigger))};
}

std::optional<std::string> StateMachine::objection_to(Verb verb) const {
    for (const VerbRule& rule : verb_rules()) {
        if (rule.verb == verb && !is_listed(state_, rule.legal_in)) {
            return fmt::format("`{}` needs {}, and the state is {}.", name_of(verb), rule.needs, name_of(state_));
        }
    }
    return std::nullopt;
}

}  // namespace twistbench
