#include "daemon/control/parts/bracket.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

#include "model/program_wording.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr double microseconds_a_second = 1e6;
/// A midpoint has one digit more than its ends.
constexpr double midpoint_steps_a_second = 1e7;
/// A failure has a positive upper bound, so that its logarithm can be fitted.
constexpr Exposure least_high{1};

double seconds_below(Exposure exposure) {
    const auto rounded = std::chrono::floor<std::chrono::microseconds>(exposure);
    return static_cast<double>(rounded.count()) / microseconds_a_second;
}

double seconds_above(Exposure exposure) {
    const auto rounded = std::chrono::ceil<std::chrono::microseconds>(exposure);
    return static_cast<double>(rounded.count()) / microseconds_a_second;
}

}  // namespace

Lifespan failure_between(Exposure low, std::optional<Exposure> high) {
    const double low_s = seconds_below(low);
    if (!high) return {.outcome = Outcome::failed, .value_s = low_s, .low_s = low_s, .high_s = std::nullopt};

    Lifespan life = Lifespan::between(low_s, seconds_above(std::max({*high, low, least_high})));
    life.value_s = std::round(life.value_s * midpoint_steps_a_second) / midpoint_steps_a_second;
    return life;
}

Lifespan survival_of(Exposure exposure) {
    return Lifespan::survived(seconds_below(exposure));
}

std::string describe_end(const Lifespan& life) {
    if (life.outcome == Outcome::failed_on_rise) return "broke down during the voltage rise";
    if (life.outcome == Outcome::censored) return "survived " + show_seconds(life.value_s);
    if (!life.high_s) return "broke down after at least " + show_seconds(life.low_s);
    if (life.is_exact()) return "broke down after " + show_seconds(life.value_s);
    return fmt::format("broke down between {} and {}", show_seconds(life.low_s), show_seconds(*life.high_s));
}

std::string describe_end(const Lifespan& life, const StressAtEnd& at_end) {
    const std::string stress = show_stress_at_end(at_end);
    if (stress.empty()) return describe_end(life);
    return fmt::format("{}: {}", describe_end(life), stress);
}

}  // namespace twistbench
