#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "config/bench.hpp"
#include "daemon/commission/step.hpp"
#include "daemon/commission/trial.hpp"
#include "daemon/records/commissioning.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Commissioning must end now.
struct Interruption {
    /// A sentence.
    std::string reason;
};

using CommissioningEvent = std::variant<Tick, BenchEvent, Reply, Interruption>;

struct CommissioningActions {
    std::vector<Command> commands;
    /// For the person, before the prompt.
    std::vector<std::string> lines;
    /// It takes the place of any earlier one.
    std::optional<Prompt> prompt;
};

/// Walks a person through a bench's checks. Like the controller, it has no clock, thread, socket or database, and needs
/// an event every few dozen milliseconds. However it ends, it is done only once HV is gone or cannot be shown to be.
class Commissioner {
public:
    /// Of `recovered` it takes the channels that are out of service, and a doubt about the voltage monitor.
    Commissioner(Bench bench, Trial trial, const Recovered& recovered, Instant now);

    CommissioningActions on(Instant now, const CommissioningEvent& event);

    [[nodiscard]] const SupervisedBench& bench() const { return bench_; }
    [[nodiscard]] const std::optional<Prompt>& prompt() const { return dialogue_.standing(); }
    /// The interlock has been read open since the latest prompt, and is closed again.
    [[nodiscard]] bool has_door_been_shut_again() const;
    /// Empty once it is ending.
    [[nodiscard]] std::optional<BenchCheck> check() const;
    [[nodiscard]] bool is_done() const { return is_done_; }
    /// Once it is done: HV is proved gone or waited out, and the chamber has confirmed its ambient set points.
    [[nodiscard]] bool has_left_bench_safe() const;
    /// False for one that ended before it had tried or found anything.
    [[nodiscard]] bool is_worth_keeping() const;
    /// Without when, by whom, and whether on a simulation.
    [[nodiscard]] Commissioning result() const;

private:
    void take(const CommissioningEvent& event);
    void take_faults();
    void advance_steps();
    void begin_step();
    [[nodiscard]] std::optional<std::string> reason_to_end() const;
    void end(const std::string& reason);
    void take_leave();
    CheckFinding& finding() { return findings_[current_]; }

    SupervisedBench bench_;
    Dialogue dialogue_;
    Measurements measured_;
    /// Never resized, as the steps refer to them.
    std::vector<CheckFinding> findings_;
    std::size_t current_ = 0;
    StepPointer step_;
    /// Of the faults that have been told.
    std::vector<std::string> known_causes_;
    bool has_energized_ = false;
    bool was_open_since_prompt_ = false;
    bool is_ending_ = false;
    bool is_done_ = false;
};

}  // namespace twistbench
