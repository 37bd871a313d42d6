#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/condition.hpp"
#include "model/names.hpp"

/// How a run's stress moves as its exposure grows.
namespace twistbench {

/// A stretch of exposure over which each level moves in a straight line. Both ends name the same factors.
struct Segment {
    Condition from;
    Condition to;
    /// Infinite for one that lasts until the run ends.
    double seconds = 0;

    [[nodiscard]] bool is_hold() const { return from == to; }
    /// The levels this long after its start.
    [[nodiscard]] Condition levels_at(double elapsed_s) const;
    /// In base units for each second. It is 0 for a factor that the segment does not name.
    [[nodiscard]] double rate_of(Factor factor) const;

    friend bool operator==(const Segment&, const Segment&) = default;
};

enum class ProgramType { steps, ramp, cycle };
template <>
inline constexpr auto names_of<ProgramType> = spelled("steps", "ramp", "cycle");

/// Where a program stands at some exposure.
struct ProgramPlace {
    /// From 0.
    std::size_t segment = 0;
    /// From 0. Only a cycle has others.
    int round = 0;
    /// The exposure at which this segment began in this round.
    double start_s = 0;

    friend bool operator==(const ProgramPlace&, const ProgramPlace&) = default;
};

/// A sequence of segments, which all name the same factors.
/// - Steps have a hold each, and the last lasts until the run ends.
/// - A ramp has its rise, and perhaps a hold at the top. The run ends after that.
/// - A cycle ends where it began, and repeats.
struct Program {
    std::string name;
    ProgramType type = ProgramType::steps;
    /// At least one, and none of no length.
    std::vector<Segment> segments;
    /// The run ends after this many cycles. With none, a cycle repeats until the stop rule ends the run.
    std::optional<int> cycles;

    /// The factors whose level changes. With none, this is constant stress.
    [[nodiscard]] Factors moved() const;
    /// The levels that it names and never changes.
    [[nodiscard]] Condition held() const;
    /// The lowest and the highest level of each factor that it names.
    [[nodiscard]] Spans spans() const;
    /// The length of all its segments, once through.
    [[nodiscard]] double period_s() const;
    /// The exposure at which it ends the run, if it does.
    [[nodiscard]] std::optional<double> end_s() const;

    /// A boundary belongs to the later segment. Past its end, a program stays in its last one.
    [[nodiscard]] ProgramPlace place_at(double exposure_s) const;
    /// Past its end, a program holds its last levels.
    [[nodiscard]] Condition levels_at(double exposure_s) const;
    /// The segments from its start up to this exposure, with the cycles unrolled and the last segment cut short.
    [[nodiscard]] std::vector<Segment> segments_until(double exposure_s) const;

    friend bool operator==(const Program&, const Program&) = default;
};

}  // namespace twistbench
