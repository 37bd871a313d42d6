#include "daemon/control/parts/voltage_corridor.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {
namespace {

/// Below this, a punctured specimen may draw no current, so nothing shows it whole.
constexpr double safe_voltages_of_an_arc = 2;
/// A lead-in ends clear of that, and of what noise and offset make of no voltage.
constexpr double safe_voltages_of_proof = 2.5;

}  // namespace

VoltageCorridor::VoltageCorridor(const Bench& bench, const Program& program, Range<double> unseen)
    : bench_{bench},
      is_ramp_{program.type == ProgramType::ramp},
      top_{program.spans().at(Factor::voltage).high},
      clearly_live_{safe_voltages_of_proof * bench.limits.safe_voltage.value},
      stairs_{{.volts = unseen.low}, {.volts = unseen.high}} {}

void VoltageCorridor::switch_on(double level) {
    stairs_ = {{.volts = level}};
    step_.reset();
    is_leading_in_ = is_ramp_ && !shows_voltage(level - bench_.supply.tolerance * top_);
}

void VoltageCorridor::move_to(Instant now, double volts) {
    if (volts == setpoint()) return;
    if (!is_ramp_) {
        const SupplyRules& rules = bench_.supply;
        const Duration allowed = volts > setpoint() ? rules.rise_timeout : rules.discharge_timeout;
        step_ = {.from = step_ ? latest_ : setpoint(), .deadline = now + allowed};
    }
    stairs_.back().replaced_at = now;
    stairs_.push_back({.volts = volts});
}

void VoltageCorridor::confirm(Instant now) {
    for (Stair& stair : stairs_) {
        if (stair.replaced_at != Instant::max()) stair.gone_at = std::min(stair.gone_at, now);
    }
}

void VoltageCorridor::take(double volts, Instant sent) {
    latest_ = volts;
    while (stairs_.front().gone_at < sent - bench_.supply.lag) stairs_.pop_front();

    // Noise can show an arrival too early, but not by much.
    const bool is_there = std::abs(volts - setpoint()) <= bench_.supply.tolerance * setpoint() / 2;
    const bool is_held_there =
        stairs_.size() == 1 && std::abs(volts - setpoint()) <= bench_.supply.tolerance * setpoint();
    if (is_there || is_held_there) step_.reset();
}

Range<double> VoltageCorridor::span_at(Instant time, Instant Stair::* end) const {
    Range<double> span{setpoint(), setpoint()};
    for (const Stair& stair : stairs_) {
        if (stair.*end < time - bench_.supply.lag) continue;
        span = {std::min(span.low, stair.volts), std::max(span.high, stair.volts)};
    }
    return span;
}

Range<double> VoltageCorridor::span() const {
    const auto [lowest, highest] = std::ranges::minmax(stairs_, {}, &Stair::volts);
    return {lowest.volts, highest.volts};
}

double VoltageCorridor::scale_at(double level) const {
    return is_ramp_ ? 1 : top_ / level;
}

double VoltageCorridor::restated(double volts, Range<double> span) const {
    // A voltage that has gone must look so, however low the corridor is.
    if (volts < bench_.limits.safe_voltage.value && !is_leading_in_) return volts;
    const double nearest = std::clamp(volts, span.low, span.high);
    return top_ + (volts - nearest) * scale_at(nearest);
}

VoltageCorridor::Restated VoltageCorridor::restate(double volts, Instant sent) const {
    const double least_for_an_arc = safe_voltages_of_an_arc * bench_.limits.safe_voltage.value;
    const bool proves_nothing = is_ramp_ && !is_leading_in_ && volts < least_for_an_arc;
    return {.possible = restated(volts, span_at(sent, &Stair::gone_at)),
            .certain = proves_nothing ? volts : restated(volts, span_at(sent, &Stair::replaced_at)),
            .scale = scale_at(setpoint()),
            .is_moving = stairs_.size() > 1};
}

double VoltageCorridor::share_reached() const {
    if (!is_ramp_) return 1;
    return std::max(0.0, span().low / top_ - bench_.supply.tolerance);
}

bool VoltageCorridor::is_between_steps(Instant now) const {
    if (!step_ || now > step_->deadline) return false;
    const auto [lower, upper] = std::minmax({step_->from, setpoint()});
    const double tolerance = bench_.supply.tolerance;
    return Range<double>{lower * (1 - tolerance), upper * (1 + tolerance)}.contains(latest_);
}

}  // namespace twistbench
