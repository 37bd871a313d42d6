#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <utility>

#include "drivers/trace/recording.hpp"
#include "drivers/trace/replay.hpp"

namespace twistbench {

/// Null for none.
const SignalConfig* signal_named(const InstrumentConfig& config, const std::string& name);

/// The findings of one instrument's replay. What only repeats is left out, or counted.
class ReplayLog {
public:
    explicit ReplayLog(const InstrumentConfig& config) : config_{config} {}

    /// The findings from now on are about this step.
    void turn_to(const RecordedStep& step) { step_ = &step; }
    void count_step() { ++replay_.steps; }
    [[nodiscard]] std::string step_name() const;

    /// Each is told only where it differs from the last of its `subject`.
    void show_change(const std::string& subject, const std::string& text);
    void show_values(const StepResult& result);
    void show_failure(const std::string& why);

    /// Each is told once for its `subject`.
    void note(const std::string& subject, const std::string& text);
    void differ(const std::string& subject, const std::string& text);
    /// With those of the step.
    void compare_results(const StepResult& result);

    Replay take() { return std::move(replay_); }

private:
    using Finding = ReplayFinding::Kind;

    [[nodiscard]] std::string shown(const SignalValues& found) const;
    [[nodiscard]] std::string shown_apart(const SignalValues& found, const SignalValues& other) const;
    void add(Finding kind, const std::string& text);
    void tell_once(Finding kind, const std::string& subject, const std::string& text);

    const InstrumentConfig& config_;
    const RecordedStep* step_ = nullptr;
    Replay replay_;
    std::map<std::string, std::string> shown_;
    std::string last_failure_;
    /// The place of each among the findings.
    std::map<std::pair<Finding, std::string>, std::size_t> told_;
};

}  // namespace twistbench
