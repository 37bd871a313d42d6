#include "daemon/control/parts/energizer.hpp"

namespace twistbench {

Energizer::Action Energizer::advance(Instant now, const Facts& facts) {
    switch (step_) {
        case Step::off:
            if (facts.run_is_live || !facts.reads_discharged) return Action::none;
            if (facts.relays_must_wait) return Action::none;
            return move_to(Step::preparing, now, Action::write_outputs);
        case Step::preparing: return prepare(now, facts);
        case Step::committing: return commit(now, facts);
        case Step::rising:
            if (!facts.stress_certain) return Action::none;
            return move_to(Step::holding, now, Action::start_aging);
        case Step::holding: break;
    }
    return Action::none;
}

Energizer::Action Energizer::prepare(Instant now, const Facts& facts) {
    // The writes go out only at the end of the step that asked for them.
    if (now == since_) return Action::none;
    if (!facts.outputs_confirmed || !facts.latches_cleared) return Action::none;
    return move_to(Step::committing, now, Action::record_intent);
}

Energizer::Action Energizer::commit(Instant now, const Facts& facts) {
    // The disk may take seconds, so only reads that are sent after it has answered count.
    if (!facts.record_on_disk || !facts.outputs_confirmed) {
        since_ = now;
        return Action::none;
    }
    if (!facts.reads_discharged || !facts.detectors_read) return Action::none;

    // The last word goes to the interlock.
    if (!facts.interlock_just_read_closed) return Action::none;
    return move_to(Step::rising, now, Action::switch_on);
}

Energizer::Action Energizer::move_to(Step step, Instant now, Action action) {
    step_ = step;
    since_ = now;
    return action;
}

Voltage Energizer::voltage_setpoint(Instant now, Voltage level, const SupplyRules& rules) const {
    if (step_ == Step::off) return {};
    if (!rules.ramp || step_ == Step::holding) return level;

    // A software ramp starts from zero, with HV-on.
    if (step_ != Step::rising) return {};
    const auto steps_begun = (now - since_) / software_ramp_stair + 1;
    const Voltage ramped{*rules.ramp * to_seconds(steps_begun * software_ramp_stair)};

    // It does not pause near the edge of the tolerance, where no reading can tell whether that is exposure.
    const bool is_nearly_there = ramped >= level * (1 - 2 * rules.tolerance);
    return is_nearly_there ? level : ramped;
}

}  // namespace twistbench
