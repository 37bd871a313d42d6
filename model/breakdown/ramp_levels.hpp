#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/breakdown/result.hpp"
#include "model/interval.hpp"
#include "model/names.hpp"
#include "model/units.hpp"

/// From ramps to breakdown to the constant voltages that give wanted lives.
///
/// With life ∝ V^−n and damage that adds up, a specimen that breaks down at B on a ramp of rate R would have lived
///     B^(n+1) / ((n + 1) · R · V^n)
/// at the constant voltage V. So B grows as R^(1 / (n + 1)), and two rates give n.
namespace twistbench {

/// Where nothing tells the exponent. The published twisted pairs have about 3, and solid insulation has more.
inline constexpr Range<double> assumed_exponents{.low = 3, .high = 12};

struct RampQuestion {
    std::vector<double> median_lives_s;
    /// As the user states it. Both ends are the same for one value.
    std::optional<Range<double>> exponent;
    /// The voltages that a run may have.
    Range<double> allowed_v{.low = 0, .high = 1e9};
    double confidence = 0.95;
};

enum class ExponentSource { rates, stated, assumed };
template <>
inline constexpr auto names_of<ExponentSource> = spelled("rates", "stated", "assumed");

struct ProposedLevel {
    double wanted_life_s = 0;
    /// The voltage that gives that median life.
    Interval volts;
    /// That voltage to three digits, or the nearest that is allowed.
    double level_v = 0;
    bool is_limited = false;
    /// The median at `level_v`.
    Interval life_s;
};

struct RampAnswer {
    /// Over a range that is stated or assumed, the value is its geometric middle, and all bounds take in both ends.
    Interval exponent;
    ExponentSource source = ExponentSource::assumed;
    /// The time that the median specimen's slowest ramp is worth at its breakdown voltage.
    double tested_s = 0;
    /// In the order of the question.
    std::vector<ProposedLevel> levels;
    std::vector<std::string> notes;
};

/// `ramps` have the same levels, and each a rate. Empty when their breakdowns do not show the scatter.
std::optional<RampAnswer> levels_from_ramps(const std::vector<BreakdownSample>& ramps, const RampQuestion& question);

}  // namespace twistbench
