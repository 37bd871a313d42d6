#include "daemon/control/parts/voltage_course.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace twistbench {
namespace {

/// Near the set point: within this share of it, or this many tolerances.
constexpr double near_share = 0.12;
constexpr double near_tolerances = 3;
/// A plateau holds its level within this share of the tolerance.
constexpr double plateau_resolution = 0.25;
/// A contactor closes within this time, and a voltage that is read as missing for longer may have been there.
constexpr Duration longest_unseen_rise = std::chrono::milliseconds{400};
/// A rise spends less than this part of its time near any one level.
constexpr int parts_of_a_rise = 4;

/// V(t) = V exp(-t / tau) is safe within the discharge time, and leaves the tolerance after tau × tolerance.
Duration longest_decay_in_tolerance(const Bench& bench, Voltage setpoint) {
    const double decays_to_safe = std::max(1.0, std::log(setpoint.value / bench.limits.safe_voltage.value));
    const double longest_tau_s = to_seconds(bench.supply.discharge_timeout) / decays_to_safe;
    return from_seconds(longest_tau_s * bench.supply.tolerance);
}

}  // namespace

VoltageCourse::VoltageCourse(const Bench& bench, Voltage setpoint)
    : setpoint_{setpoint.value},
      tolerance_{bench.supply.tolerance * setpoint.value},
      near_{std::max(near_share * setpoint_, near_tolerances * tolerance_)},
      safe_voltage_{bench.limits.safe_voltage.value},
      longest_decay_in_tolerance_{longest_decay_in_tolerance(bench, setpoint)},
      filter_{tolerance_, near_},
      plateau_{plateau_resolution * tolerance_, bench.supply.settle / 2} {}

void VoltageCourse::switch_on(Instant now) {
    progress_ = Progress::rising;
    latest_ = {.sent = now, .place = Place::below};
    switched_on_at_ = now;
    nothing_read_since_ = now;
    supply_is_known_off_ = false;
    peak_ = 0;
    filter_.restart();
    plateau_.restart(now);
}

void VoltageCourse::switch_off() {
    keep_present_doubt();

    // Neither the offset nor the noise of a reading is known before it has stood at its set point for a while.
    const bool reading_is_untried =
        progress_ == Progress::rising || (progress_ == Progress::reached && !filter_.knows_noise());
    if (reading_is_untried) possible_offset_ = std::max(possible_offset_, near_);
    progress_ = Progress::off;
}

/// The voltage leaves the level where it stood, so no later read can show whether that was wrong or its reading.
void VoltageCourse::keep_present_doubt() {
    if (may_hide_exposure()) has_hidden_exposure_ = true;
    possible_offset_ = std::max(possible_offset_, present_offset());
}

void VoltageCourse::note_supply_off(Duration unseen) {
    supply_is_known_off_ = true;

    // A voltage that was seen at its set point, and went together with the supply, really did go.
    const bool went_with_supply = progress_ == Progress::reached && blind_time_ <= unseen;
    if (went_with_supply) blind_time_ = std::min(blind_time_, longest_decay_in_tolerance_);
}

void VoltageCourse::keep_blind_time() {
    earlier_blind_time_ += blind_time_;
    blind_time_ = {};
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

    const bool turns_down = latest_.direction == Direction::rising && direction == Direction::falling;
    const bool drops = volts < latest_.volts - tolerance_;
    if (progress_ == Progress::rising && (turns_down || drops)) keep_present_doubt();

    // After a restart, nothing says that a voltage near its set point is not on it.
    const bool is_first_after_restart = !latest_.is_real && progress_ == Progress::off;
    if (is_first_after_restart && next.place != Place::inside && distance_of(volts) <= near_) possible_offset_ = near_;

    // At the set point, the high total simply runs on.
    if (next.place != Place::inside) account_for(next, reading.when, context, ledger);

    // A monitor that is seen to work was not dead before either.
    if (!context.supply.monitor_is_suspect) blind_time_ = {};

    latest_ = next;
    peak_ = std::max(peak_, volts);
    if (volts >= safe_voltage_) nothing_read_since_ = latest_.sent;
    if (progress_ != Progress::off) follow_level(reading, context.moving);
}

/// The time from the read before to one outside the tolerance.
void VoltageCourse::account_for(Read& next, Window when, const Context& context, ExposureLedger& ledger) {
    if (ledger.has_expired(when.sent)) supply_is_known_off_ = true;
    if (may_have_touched_setpoint(next, when, context)) {
        ledger.count_possible_until(when);
        return;
    }

    const Duration skipped = ledger.skip_possible_until(when);
    const bool reads_nothing = next.volts < safe_voltage_;
    const bool may_be_dying = reads_nothing || next.direction == Direction::falling;
    if (context.supply.monitor_is_suspect && may_be_dying) {
        if (!supply_is_known_off_) blind_time_ += skipped;
        if (reads_nothing) return;
    }
    const double nearest = std::min(distance_of(latest_.volts), distance_of(next.volts));
    skipped_.add(nearest / setpoint_, skipped);
    if (progress_ != Progress::off) next.skipped = when.arrived - latest_.sent;
}

void VoltageCourse::follow_level(const Reading& reading, const std::optional<Moving>& moving) {
    const Moving read = moving.value_or(Moving{.certain = latest_.volts});
    filter_.take(read.certain - setpoint_, reading.when, read.noise);
    if (progress_ != Progress::rising) return;
    plateau_.take(latest_.volts, reading.when.sent);
    if (filter_.good_as_of()) progress_ = Progress::reached;
}

/// In volts, from the edge of the tolerance.
double VoltageCourse::distance_of(double volts) const {
    return std::abs(volts - setpoint_) - tolerance_;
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
    const std::optional<Instant> off_since = context.supply.off_for_sure_since;
    if (off_since) return latest_.sent < *off_since;
    if (context.after_breakdown) return true;
    return latest_.direction == Direction::rising && next.direction == Direction::falling;
}

bool VoltageCourse::is_within_tolerance(double volts) const {
    return std::abs(std::abs(volts) - setpoint_) <= tolerance_;
}

bool VoltageCourse::has_collapsed() const {
    if (!latest_.is_real || !is_too_low()) return false;
    const bool has_fallen = latest_.volts < peak_ - tolerance_ / 2 - filter_.noise_bound();
    return has_fallen || latest_.volts < safe_voltage_;
}

/// Where the rise has come to rest, if that is a live voltage outside the tolerance.
std::optional<double> VoltageCourse::settled_off() const {
    const std::optional<double> level = plateau_.plateau();
    if (progress_ != Progress::rising || !level) return std::nullopt;
    if (*level < safe_voltage_ || is_within_tolerance(*level)) return std::nullopt;

    const bool has_moved_on = std::abs(latest_.volts - *level) > near_ / 2;
    if (has_moved_on) return std::nullopt;
    return level;
}

std::optional<Voltage> VoltageCourse::settled_just_off() const {
    const std::optional<double> level = settled_off();
    if (!level || distance_of(*level) > near_) return std::nullopt;
    return Voltage{*level};
}

/// How far off the reading would be, beyond the tolerance, if the voltage were good at this moment.
double VoltageCourse::present_offset() const {
    if (progress_ == Progress::off || !latest_.is_real) return 0;

    // The true tolerance reaches on beyond the level that is read.
    const double beyond = 2 * tolerance_;
    if (const std::optional<double> level = settled_off()) return distance_of(*level) + beyond;

    const bool is_near = latest_.place != Place::inside && distance_of(latest_.volts) <= near_;
    return is_near ? distance_of(latest_.volts) + beyond : 0;
}

Duration VoltageCourse::doubtful_time() const {
    const double offset = std::max(possible_offset_, present_offset());
    Duration time = skipped_.within((offset + filter_.noise_bound()) / setpoint_);
    time += earlier_blind_time_ + blind_time_;

    // A voltage that is too low may have touched its set point before the last read, and been pulled down again.
    if (is_too_low()) time += latest_.skipped;
    return time;
}

bool VoltageCourse::may_hide_exposure() const {
    if (has_hidden_exposure_ || settled_off()) return true;

    // It has not been seen to settle yet, but has stayed near its set point for longer than a rise does.
    const Duration time_near = skipped_.within(present_offset() / setpoint_);
    if (time_near > (latest_.sent - switched_on_at_) / parts_of_a_rise && time_near > Duration{}) return true;

    const bool is_blind = progress_ == Progress::rising && blind_time_ > Duration{};
    if (is_blind && latest_.sent - nothing_read_since_ > longest_unseen_rise) return true;

    const Duration unseen = skipped_.within(possible_offset_ / setpoint_) + earlier_blind_time_ + blind_time_;
    return unseen > longest_unseen_rise;
}

}  // namespace twistbench
