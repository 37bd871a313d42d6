#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "model/breakdown/trial.hpp"
#include "model/condition.hpp"
#include "model/interval.hpp"
#include "model/lifespan.hpp"

/// The distribution of breakdown voltages. All voltages are in volts of amplitude.
namespace twistbench {

struct VoltageReading {
    BreakdownVoltage voltage;
    std::size_t count = 1;
    int run = 0;
    std::string bench;
};

/// The specimens that had the same rise and the same levels.
struct BreakdownSample {
    VoltageRise rise;
    /// Those that gave this rise, by name.
    std::vector<std::string> programs;
    Condition levels;
    std::vector<VoltageReading> readings;

    [[nodiscard]] std::size_t specimens() const;
    [[nodiscard]] std::size_t breakdowns() const;
    /// Sorted.
    [[nodiscard]] std::vector<int> runs() const;
};

/// The share that has broken down by V is 1 − exp(−(V / scale)^shape).
struct BreakdownFit {
    struct Percentile {
        double share = 0;
        Interval volts;
    };

    Interval scale_v;
    Interval shape;
    /// The median, and then the low ones.
    std::vector<Percentile> percentiles;
    /// At any other share.
    std::function<Interval(double)> percentile_v;
};

struct BreakdownGroup {
    BreakdownSample sample;
    std::optional<BreakdownFit> fit;
    /// Why there is no fit.
    std::string reason;
};

/// Two groups that differ only in a category, such as the material. The ratios are `group` over `reference`.
struct BreakdownComparison {
    Factor factor = Factor::voltage;
    /// Places among the groups.
    std::size_t group = 0;
    std::size_t reference = 0;
    Interval scale_ratio;
    Interval tenth_percentile_ratio;
    /// The bounds hold for this many pairs at once.
    std::size_t pairs = 1;
    /// Otherwise the ratios include the scatter between runs.
    bool shares_runs = false;

    [[nodiscard]] bool differs() const { return scale_ratio.low > 1 || scale_ratio.high < 1; }
};

struct BreakdownResult {
    std::vector<BreakdownGroup> groups;
    std::vector<BreakdownComparison> comparisons;
    std::vector<std::string> warnings;
    /// Whether some specimen has a time, and so may tell of life too.
    bool has_times = false;
    /// Whether some run had no rising voltage.
    bool has_other_runs = false;
};

}  // namespace twistbench
