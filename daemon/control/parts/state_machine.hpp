#pragma once

#include <optional>
#include <string>
#include <vector>

#include "daemon/control/state.hpp"
#include "model/names.hpp"

namespace twistbench {

/// What makes the bench change its state.
enum class Trigger {
    run_queued,
    queue_empty,
    /// The chamber is not safe to touch, or the next run is still being chosen.
    not_ready,
    load,
    soaked,
    left_band,
    stress_reached,
    /// A breakdown has tripped the supply, or its relay has to open unloaded.
    energize_again,
    /// A program's next step changes more than the voltage.
    next_step,
    /// `pause`, `stop`, a temperature excursion, or the daemon's shutdown.
    pause,
    resume,
    resume_soaked,
    run_ending,
    /// HV is proved gone, and the end of the run is on disk.
    discharged,
    fault,
    ack,
    ack_with_run,
};
template <>
inline constexpr auto names_of<Trigger> = spelled(
    "run queued", "queue empty", "not ready", "load", "soaked", "left band", "stress reached", "energize again",
    "next step", "pause", "resume", "resume soaked", "run ending", "discharged", "fault", "ack", "ack with run");

struct Transition {
    std::vector<State> from;
    Trigger on = Trigger::fault;
    State to = State::fault;
};

/// Every change of state that there is.
const std::vector<Transition>& transitions();

/// Holds the state, which only a row of `transitions` can change.
class StateMachine {
public:
    explicit StateMachine(State start) : state_{start} {}

    [[nodiscard]] State state() const { return state_; }
    /// Throws std::logic_error when the table has no such row.
    void fire(Trigger trigger);

    /// Why an operator may not use the verb in this state.
    [[nodiscard]] std::optional<std::string> objection_to(Verb verb) const;

private:
    State state_;
};

}  // namespace twistbench
