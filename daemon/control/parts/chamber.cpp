#include "daemon/control/parts/chamber.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "config/suitability.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr int tries_at_soaking = 3;

bool is_off_its_level(const EnvironmentControl& control) {
    return control.target() && !control.is_in_band();
}

/// A run that names no pressure is one at the room's, which a leak to the pump must not change unnoticed.
std::optional<EnvironmentControl::Target> implied_target(const EnvironmentControl& control, const Bench& bench) {
    if (control.factor() != Factor::pressure || !control.is_driven()) return std::nullopt;
    const double ambient = control.rules().ambient;
    const Range<double> door = bench.door_range(control.factor());
    return {{.level = ambient, .band = std::min(ambient - door.low, door.high - ambient)}};
}

Fault kept_leaving_fault(const EnvironmentControl& control, Duration time) {
    const Factor factor = control.factor();
    const std::string_view name = factor == Factor::temperature ? "chamber" : factor.name();
    return {.kind = FaultKind::chamber,
            .cause = fmt::format("For {} the {} has kept leaving {} ± {}.", show(time), name,
                                 show(factor, control.target()->level), show_step(factor, control.target()->band)),
            .remedy = "Tune its controller, or give the campaign a wider band"};
}

Fault condensation_fault(Temperature dew_point, Duration time) {
    return {.kind = FaultKind::chamber,
            .cause = fmt::format("For {} the specimens have not stayed clear of the dew point, which is {}.",
                                 show(time), show(dew_point)),
            .remedy = "Check the humidity and its sensor, or choose a lower humidity"};
}

}  // namespace

Chamber::Chamber(const Bench& bench) : bench_{bench} {
    for (const Factor factor : bench.factors.factors()) {
        if (factor.is_slow()) controls_.emplace_back(bench, factor);
    }
    if (bench.reads(Factor::humidity)) dew_.emplace(bench);
}

void Chamber::aim_at_run(const Condition& stress, const Procedure& procedure, const Spans& recent) {
    is_kept_from_levels_ = false;
    for (EnvironmentControl& control : controls_) {
        const std::optional<double> level = stress[control.factor()];
        if (!level) {
            control.aim(parked_ ? std::nullopt : implied_target(control, bench_));
        } else if (parked_ && control.is_driven()) {
            control.aim(std::nullopt);
            is_kept_from_levels_ = true;
        } else {
            control.aim({{.level = *level,
                          .band = band_of(control.factor(), procedure, bench_),
                          .recent = recent.get(control.factor())}});
        }
    }
}

void Chamber::aim_at_ambient() {
    is_kept_from_levels_ = false;
    for (EnvironmentControl& control : controls_) control.aim(std::nullopt);
}

void Chamber::follow_time(Instant now, const Readings& readings, const Faults& latched) {
    // What nothing reads may have been turned off after a fault, a long pause or a restart.
    const bool stands_as_set = readings.interlock_closed() && latched.empty() && !parked_;
    for (EnvironmentControl& control : controls_) {
        if (control.is_read()) {
            if (!readings.level(control.factor(), now)) control.restart_soak();
        } else if (stands_as_set) {
            control.assume_in_band(now);
        } else {
            control.restart_soak();
        }
    }
}

void Chamber::follow_dew_point(Instant now, const Readings& readings) {
    if (!dew_) return;

    // With no thermometer, the air is taken to be where it should be.
    std::optional<double> air = readings.level(Factor::temperature, now);
    const EnvironmentControl* temperature = find(Factor::temperature);
    if (temperature == nullptr || !temperature->is_read()) {
        const std::optional<double> wanted = temperature != nullptr ? temperature->setpoint() : std::nullopt;
        air = wanted.value_or(bench_.slow_rules(Factor::temperature).ambient);
    }
    if (air) dew_->take(now, {*air}, readings.level(Factor::humidity, now));
}

void Chamber::note_new_specimens(Instant now) {
    for (EnvironmentControl& control : controls_) control.restart_soak();
    if (dew_) dew_->note_new_specimens(now);
}

void Chamber::restart_approach_windows() {
    for (EnvironmentControl& control : controls_) control.restart_approach_window();
}

std::optional<Fault> Chamber::check_tries(Instant now, Duration soak) {
    if (!first_inside_at_) {
        if (!is_at_levels()) return std::nullopt;
        first_inside_at_ = now;
        last_outside_.reset();
    }

    const auto outside = std::find_if(controls_.begin(), controls_.end(), is_off_its_level);
    if (outside != controls_.end()) {
        last_outside_ = outside->factor();
    } else if (threatening_dew_point()) {
        last_outside_.reset();
    }

    const Duration allowed = tries_at_soaking * (soak + bench_.chamber.approach_window);
    if (now - *first_inside_at_ <= allowed) return std::nullopt;
    if (last_outside_) return kept_leaving_fault(of(*last_outside_), allowed);
    if (dew_) return condensation_fault(dew_->last_dew_point(), allowed);
    return std::nullopt;
}

const EnvironmentControl* Chamber::find(Factor factor) const {
    for (const EnvironmentControl& control : controls_) {
        if (control.factor() == factor) return &control;
    }
    return nullptr;
}

EnvironmentControl& Chamber::of(Factor factor) {
    for (EnvironmentControl& control : controls_) {
        if (control.factor() == factor) return control;
    }
    throw std::logic_error{fmt::format("the bench has no {}", factor.name())};
}

bool Chamber::drives_anything() const {
    return std::any_of(controls_.begin(), controls_.end(),
                       [](const EnvironmentControl& control) { return control.is_driven(); });
}

Condition Chamber::setpoints() const {
    Condition levels;
    for (const EnvironmentControl& control : controls_) {
        if (control.is_driven()) levels.set_or_erase(control.factor(), control.setpoint());
    }
    return levels;
}

bool Chamber::is_time_to_park(Instant now) const {
    return !parked_ && now - standstill_since_ >= bench_.chamber.pause_timeout;
}

bool Chamber::is_at_levels() const {
    return !is_kept_from_levels_ && std::none_of(controls_.begin(), controls_.end(), is_off_its_level);
}

std::optional<Temperature> Chamber::threatening_dew_point() const {
    if (!dew_ || dew_->is_dry()) return std::nullopt;
    return dew_->last_dew_point();
}

bool Chamber::is_ready() const {
    return is_at_levels() && !threatening_dew_point();
}

Duration Chamber::soak_left(Instant now, Duration soak) const {
    if (is_kept_from_levels_) return soak;

    // What has condensed needs time to dry, so the soak counts only while the specimens are above the dew point.
    Duration soaked = dew_ ? dew_->time_dry(now) : soak;
    for (const EnvironmentControl& control : controls_) {
        if (control.target()) soaked = std::min(soaked, control.time_in_band(now));
    }
    return std::max(Duration{}, soak - soaked);
}

bool Chamber::has_soaked(Instant now, Duration soak) const {
    return is_ready() && soak_left(now, soak) == Duration{};
}

}  // namespace twistbench
