#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/condition.hpp"
#include "model/names.hpp"
#include "model/stress_history.hpp"

namespace twistbench {

enum class Outcome { failed, censored, failed_on_rise };
template <>
inline constexpr auto names_of<Outcome> = spelled("failed", "censored", "failed-on-rise");

/// What is known of one specimen's life, in seconds of exposure. The true life lies between the two ends.
struct Lifespan {
    Outcome outcome = Outcome::failed;
    double value_s = 0;
    double low_s = 0;
    /// Empty for a survivor, and for a failure after an outage of unknown length.
    std::optional<double> high_s;

    static Lifespan exactly(double seconds) {
        return {.outcome = Outcome::failed, .value_s = seconds, .low_s = seconds, .high_s = seconds};
    }
    static Lifespan between(double low, double high) {
        return {.outcome = Outcome::failed, .value_s = (low + high) / 2, .low_s = low, .high_s = high};
    }
    static Lifespan survived(double seconds) {
        return {.outcome = Outcome::censored, .value_s = seconds, .low_s = seconds, .high_s = std::nullopt};
    }
    static Lifespan on_rise() { return {.outcome = Outcome::failed_on_rise, .value_s = 0, .low_s = 0, .high_s = 0}; }

    /// Whether this is a failure with both ends known.
    [[nodiscard]] bool is_bracketed() const { return outcome == Outcome::failed && high_s.has_value(); }

    /// Whether this is a failure whose bracket is narrow enough to stand for one time.
    [[nodiscard]] bool is_exact() const {
        constexpr double widest_share = 0.01;
        return is_bracketed() && *high_s - low_s <= widest_share * value_s;
    }

    friend bool operator==(const Lifespan&, const Lifespan&) = default;
};

/// The voltage at which a specimen broke down, in volts of amplitude. The true one lies between the two ends.
struct BreakdownVoltage {
    double value_v = 0;
    double low_v = 0;
    /// Empty for a survivor, which withstood `low_v`.
    std::optional<double> high_v;

    friend bool operator==(const BreakdownVoltage&, const BreakdownVoltage&) = default;
};

/// Where a moving stress stood when a specimen ended.
struct StressAtEnd {
    /// Under a program that moves the voltage, and for a failure in any run's first rise.
    std::optional<BreakdownVoltage> voltage;
    /// From 1, under steps.
    std::optional<int> step;
    /// From 1, under a cycle.
    std::optional<int> cycle;

    friend bool operator==(const StressAtEnd&, const StressAtEnd&) = default;
};

/// One row of a lifespan table.
struct SpecimenResult {
    int run = 0;
    /// The levels of its run, and its own. A factor that its program moves has none.
    Condition stress;
    Lifespan life;
    /// How many specimens the row stands for.
    int count = 1;
    /// How it failed, in the lab's own word. Empty when that is not known.
    std::string mode;
    std::optional<int> channel;
    std::string label;
    std::string ended_at;
    /// Why the row is left out of the fits; empty when it is not.
    std::string excluded;
    /// The run's quality flags, separated by spaces.
    std::string flags;
    std::string bench;
    bool simulated = false;
    /// Time that the run spent at its temperature without HV.
    std::optional<double> unpowered_s;
    /// Null without a program. The rows of a run share it.
    std::shared_ptr<const StressHistory> history;
    StressAtEnd at_end;
    /// It is censored because somebody has called its breakdown false.
    bool is_false_breakdown = false;

    /// Whether its stress changed as it aged. A program of one step is constant stress.
    [[nodiscard]] bool has_moving_stress() const { return history && !history->program.moved().empty(); }
};

using LifespanTable = std::vector<SpecimenResult>;

}  // namespace twistbench
