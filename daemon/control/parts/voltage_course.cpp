#include "daemon/control/parts/voltage_course.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {

VoltageCourse::VoltageCourse(const Bench& bench, Voltage setpoint)
    : setpoint_{setpoint.value},
      tolerance_{bench.supply.tolerance * setpoint.value},
      safe_voltage_{bench.limits.safe_voltage.value} {}

void VoltageCourse::switch_on(Instant now) {
    latest_ = {.sent = now, .place = Place::below};
    peak_ = 0;
}

void VoltageCourse::take(const Reading& reading, const Context& context, ExposureLedger& ledger) {
    const double volts = std::abs(reading.value);
    const Direction direction = direction_to(volts);
    Read next{.is_real = true,
              .sent = std::max(latest_.sent, reading.when.sent),
              .volts = volts,
              .place = place_of(volts),
              .direction = direction,
              .extreme = extreme_with(volts, direction)};

    // At the set point, the high total simply runs on.
    if (next.place != Place::inside) {
        if (may_have_touched_setpoint(next, reading.when, context)) {
            ledger.count_possible_until(reading.when);
        } else {
            ledger.skip_possible_until(reading.when);
            const bool hv_wanted = !context.off_for_sure_since;
            if (hv_wanted) next.skipped = reading.when.arrived - latest_.sent;
        }
    }

    latest_ = next;
    peak_ = std::max(peak_, volts);
}

VoltageCourse::Place VoltageCourse::place_of(double volts) const {
    if (volts > setpoint_ + tolerance_) return Place::above;
    if (volts < setpoint_ - tolerance_) return Place::below;
    return Place::inside;
}

/// The direction changes once the voltage has come back from its crest or trough by more than noise can explain.
VoltageCourse::Direction VoltageCourse::direction_to(double volts) const {
    // A rise ends at the set point.
    if (latest_.place == Place::inside) return Direction::falling;
    if (latest_.direction == Direction::falling) {
        return volts > latest_.extreme + tolerance_ ? Direction::rising : Direction::falling;
    }
    return volts < latest_.extreme - tolerance_ ? Direction::falling : Direction::rising;
}

double VoltageCourse::extreme_with(double volts, Direction direction) const {
    if (direction != latest_.direction) return volts;
    if (direction == Direction::falling) return std::min(latest_.extreme, volts);
    return std::max(latest_.extreme, volts);
}

bool VoltageCourse::may_have_touched_setpoint(const Read& next, Window when, const Context& context) const {
    if (next.place != latest_.place) return true;
    if (when.sent - latest_.sent > context.longest_gap) return true;

    // Between two reads on the same side, the voltage can have touched its set point only by turning round.
    // After HV-off it can have done so until that took effect.
    if (context.off_for_sure_since) return latest_.sent < *context.off_for_sure_since;
    if (context.after_breakdown) return true;
    return latest_.direction == Direction::rising && next.direction == Direction::falling;
}

bool VoltageCourse::is_within_tolerance(double volts) const {
    return std::abs(std::abs(volts) - setpoint_) <= tolerance_;
}

bool VoltageCourse::has_collapsed() const {
    if (!latest_.is_real || !is_too_low()) return false;
    const bool has_fallen = latest_.volts < peak_ - tolerance_ / 2;
    return has_fallen || latest_.volts < safe_voltage_;
}

Duration VoltageCourse::unsettled_time() const {
    // A voltage that seems to be on its way up may have touched its set point before the last read, and turned round.
    const bool seems_to_rise = is_too_low() && latest_.direction == Direction::rising;
    return seems_to_rise ? latest_.skipped : Duration{};
}

}  // namespace twistbench
