#include "model/exposure/quadrature.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <span>

#include "model/units.hpp"

namespace twistbench {
namespace {

struct LegendrePoint {
    double node;
    double weight;
};

/// Gauss-Legendre quadrature from −1 to 1. It is symmetric, so these are the positive nodes.
constexpr std::array<LegendrePoint, 1> legendre_of_two{{{.node = 0.5773502691896257, .weight = 1}}};
constexpr std::array<LegendrePoint, 4> legendre_of_eight{{
    {.node = 0.1834346424956498, .weight = 0.3626837833783620},
    {.node = 0.5255324099163290, .weight = 0.3137066458778873},
    {.node = 0.7966664774136267, .weight = 0.2223810344533745},
    {.node = 0.9602898564975363, .weight = 0.1012285362903763},
}};

/// Aging goes about as a power of the level, so most of it comes at the high end of a line. Its panels end this many
/// e-folds of the level below there, which serves every exponent from 0 to a few hundred.
constexpr std::array panel_depths{0.05, 0.2, 0.65, 2.0, 6.0, HUGE_VAL};
/// In e-folds of the level: a line this short needs only two points.
constexpr double short_line = 2e-3;

MovedLevels levels_along(const MovedLevels& from, const MovedLevels& to, double share) {
    MovedLevels levels{};
    for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = from[i] + share * (to[i] - from[i]);
    return levels;
}

/// The time spent in a narrow band of one level, by its moments about the first level in it.
class LevelBand {
public:
    void add(const Dwell& dwell) {
        if (seconds_ == 0) origin_ = dwell.levels[0];
        const double offset = dwell.levels[0] - origin_;
        seconds_ += dwell.seconds;
        first_ += dwell.seconds * offset;
        second_ += dwell.seconds * offset * offset;
        third_ += dwell.seconds * offset * offset * offset;
    }

    /// Gauss's two points, which have the same mean, variance and skewness s. In standard deviations from the mean,
    /// they lie at s/2 ± √(1 + s²/4).
    void add_stand_ins_to(Dwells& dwells) const {
        const double mean = first_ / seconds_;
        const double variance = second_ / seconds_ - mean * mean;
        constexpr double rounding = 1e-12;
        if (variance <= rounding * second_ / seconds_) {
            dwells.push_back({.seconds = seconds_, .levels = {origin_ + mean}});
            return;
        }

        const double sd = std::sqrt(variance);
        const double skewness = (third_ / seconds_ - mean * (3 * variance + mean * mean)) / (variance * sd);
        const double reach = std::hypot(1.0, skewness / 2);
        const double above = skewness / 2 + reach;
        const double below = skewness / 2 - reach;
        dwells.push_back({.seconds = -below / (2 * reach) * seconds_, .levels = {origin_ + mean + above * sd}});
        dwells.push_back({.seconds = above / (2 * reach) * seconds_, .levels = {origin_ + mean + below * sd}});
    }

private:
    double origin_ = 0;
    double seconds_ = 0;
    double first_ = 0;
    double second_ = 0;
    double third_ = 0;
};

}  // namespace

StressQuadrature::StressQuadrature(const StressHistory& history, const Coding& coding) : history_{history} {
    for (const auto& [factor, span] : history.program.spans()) {
        if (span.low == span.high || !coding.has(factor)) continue;
        lowest_.at(moved_.size()) = span.low;
        moved_.push_back(factor);
        scales_.push_back(coding.at(factor));
    }
}

MovedLevels StressQuadrature::levels_of(const Condition& condition) const {
    MovedLevels levels{};
    for (std::size_t i = 0; i < moved_.size(); ++i) levels[i] = condition[moved_[i]].value_or(NAN);
    return levels;
}

/// The level that aging goes about as a power of the distance from.
double StressQuadrature::zero_of(std::size_t factor) const {
    if (scales_[factor].transform == Transform::threshold) return scales_[factor].threshold;
    if (moved_[factor].dimension() == Dimension::temperature) return absolute_zero_celsius;
    return std::min(0.0, 2 * lowest_[factor]);
}

std::optional<MovedLevels> StressQuadrature::coded(const MovedLevels& levels) const {
    MovedLevels codes{};
    for (std::size_t i = 0; i < moved_.size(); ++i) {
        codes[i] = scales_[i].code(levels[i]);
        if (!std::isfinite(codes[i])) return std::nullopt;
    }
    return codes;
}

void StressQuadrature::add_line(const MovedLevels& from, const MovedLevels& to, double seconds, Dwells& dwells) const {
    // The factor that moves by the largest ratio decides on the panels.
    std::optional<std::size_t> steepest;
    double least_ratio = 1;
    for (std::size_t i = 0; i < moved_.size(); ++i) {
        const double top = std::max(from[i], to[i]) - zero_of(i);
        const double ratio = (std::min(from[i], to[i]) - zero_of(i)) / top;
        if (top <= 0 || ratio >= least_ratio) continue;
        steepest = i;
        least_ratio = ratio;
    }
    if (!steepest) {
        dwells.push_back({.seconds = seconds, .levels = from});
        return;
    }

    const bool rises = to[*steepest] > from[*steepest];
    const MovedLevels& high_end = rises ? to : from;
    const MovedLevels& low_end = rises ? from : to;
    std::span<const LegendrePoint> rule = legendre_of_eight;
    if (1 - least_ratio < short_line) rule = legendre_of_two;

    // A panel's ends are shares of the way down from the high end.
    double start = 0;
    for (const double depth : panel_depths) {
        const double end = std::min(1.0, -std::expm1(-depth) / (1 - least_ratio));
        const double half = (end - start) / 2;
        for (const auto& [node, weight] : rule) {
            for (const double side : {-node, node}) {
                dwells.push_back({.seconds = seconds * half * weight,
                                  .levels = levels_along(high_end, low_end, start + half * (1 + side))});
            }
        }
        if (end == 1) return;
        start = end;
    }
}

void StressQuadrature::add_part_of_round(Range<double> part_s, double repeats, Dwells& dwells) const {
    double start_s = 0;
    for (const Segment& segment : history_.program.segments) {
        const double from_s = std::max(part_s.low - start_s, 0.0);
        const double to_s = std::min(part_s.high - start_s, segment.seconds);
        if (from_s < to_s) {
            add_line(levels_of(segment.levels_at(from_s)), levels_of(segment.levels_at(to_s)),
                     (to_s - from_s) * repeats, dwells);
        }
        start_s += segment.seconds;
        if (start_s >= part_s.high) return;
    }
}

void StressQuadrature::add_programmed(double from_s, double to_s, Dwells& dwells) const {
    const Program& program = history_.program;
    const double period_s = program.period_s();
    const bool repeats = program.type == ProgramType::cycle;

    // Past its end, a program holds its last levels.
    const double end_s = repeats ? program.end_s().value_or(HUGE_VAL) : period_s;
    if (to_s > end_s) {
        dwells.push_back({.seconds = to_s - std::max(from_s, end_s), .levels = levels_of(program.segments.back().to)});
        to_s = end_s;
    }
    if (from_s >= to_s) return;
    if (!repeats) {
        add_part_of_round({from_s, to_s}, 1, dwells);
        return;
    }

    const double first = std::floor(from_s / period_s);
    const double last = std::floor(to_s / period_s);
    add_part_of_round({from_s - first * period_s, to_s - first * period_s}, 1, dwells);
    if (last > first + 1) add_part_of_round({0, period_s}, last - first - 1, dwells);
    if (last > first) add_part_of_round({0, to_s - last * period_s}, 1, dwells);
}

/// On the line that ends at this corner.
MovedLevels StressQuadrature::applied_before(std::size_t corner, double exposure_s) const {
    const AppliedPoint& end = history_.applied[corner];
    if (corner == 0) return levels_of(end.levels);

    const AppliedPoint& start = history_.applied[corner - 1];
    const double share = (exposure_s - start.exposure_s) / (end.exposure_s - start.exposure_s);
    return levels_along(levels_of(start.levels), levels_of(end.levels), share);
}

void StressQuadrature::add_applied(double from_s, double to_s, Dwells& dwells) const {
    const std::vector<AppliedPoint>& applied = history_.applied;
    const auto next = std::ranges::upper_bound(applied, from_s, {}, &AppliedPoint::exposure_s);
    for (auto corner = static_cast<std::size_t>(next - applied.begin()); from_s < to_s; ++corner) {
        const double end_s = std::min(to_s, applied[corner].exposure_s);
        if (end_s <= from_s) continue;
        add_line(applied_before(corner, from_s), applied_before(corner, end_s), end_s - from_s, dwells);
        from_s = end_s;
    }
}

Dwells StressQuadrature::between(double from_s, double to_s) const {
    const double known_s = history_.applied.empty() ? 0 : history_.applied.back().exposure_s;
    Dwells dwells;
    if (from_s < known_s) add_applied(from_s, std::min(to_s, known_s), dwells);
    if (to_s > known_s) add_programmed(std::max(from_s, known_s), to_s, dwells);
    condense(dwells);
    return dwells;
}

void StressQuadrature::condense(Dwells& dwells) const {
    // Only steps move several factors, and they are few.
    constexpr std::size_t few = 64;
    if (dwells.size() <= few || moved_.size() != 1) return;

    // In e-folds of the level. Across a band, aging changes by less than an e-fold at 1 eV or an exponent of 200.
    const double width = moved_[0].dimension() == Dimension::temperature ? 0.02 : 0.005;
    const double zero = zero_of(0);
    std::map<double, LevelBand> bands;
    for (const Dwell& dwell : dwells) {
        const double height = dwell.levels[0] - zero;
        bands[height > 0 ? std::floor(std::log(height) / width) : -HUGE_VAL].add(dwell);
    }

    dwells.clear();
    for (const auto& [place, band] : bands) band.add_stand_ins_to(dwells);
}

MovedLevels StressQuadrature::levels_at(double exposure_s) const {
    // A time that has been through a logarithm differs in its last digits.
    constexpr double rounding = 1e-12;
    const double before_s = exposure_s * (1 - rounding);

    const std::vector<AppliedPoint>& applied = history_.applied;
    const auto next = std::ranges::upper_bound(applied, before_s, {}, &AppliedPoint::exposure_s);
    if (next == applied.end()) return levels_of(history_.program.levels_at(before_s));
    return applied_before(static_cast<std::size_t>(next - applied.begin()), before_s);
}

void move_point(Point& held, const Factors& moved, const MovedLevels& codes) {
    for (std::size_t i = 0; i < moved.size(); ++i) held.set(moved[i], codes[i]);
}

}  // namespace twistbench
