#include "daemon/control/parts.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace twistbench {
namespace {

/// No start leads to HV: that takes a person's `load` or `resume`.
State first_state(const Recovered& recovered) {
    if (!recovered.faults.empty()) return State::fault;
    if (recovered.run && !recovered.run->checkpoint.ending) return State::paused;
    return State::discharging;
}

}  // namespace

Parts::Parts(Bench config, const Recovered& recovered, Instant start)
    : bench{std::move(config)},
      now{start},
      machine{first_state(recovered)},
      latched{recovered.faults},
      queue{recovered.queue, journal},
      out_of_service{recovered.out_of_service} {
    for (const Factor factor : bench.factors.factors()) {
        if (factor != Factor::voltage) looks.set(factor, {});
    }
    chamber.begin_standstill(start);
}

bool Parts::hv_may_reach_specimens() const {
    return run_is_live() && energizer.step() != Energizer::Step::committing;
}

bool Parts::reads_discharged() const {
    const std::optional<Instant> discharged_at = discharge.discharged_at();
    return discharged_at && detector.all_read_since(*discharged_at);
}

bool Parts::relays_must_wait() const {
    return bench.detection.cold_switching && discharge.standing_doubt(now);
}

bool Parts::chamber_reads_safe() const {
    return std::ranges::all_of(chamber.controls(), [&](const EnvironmentControl& control) {
        if (!control.is_driven() || control.factor() == Factor::humidity) return true;
        return control.is_safe_level(readings.level(control.factor(), now));
    });
}

bool Parts::chamber_must_return() const {
    return std::ranges::any_of(chamber.controls(), [&](const EnvironmentControl& control) {
        if (!control.is_driven() || !bench.keeps_door_shut(control.factor())) return false;
        return !control.is_safe_level(readings.level(control.factor(), now));
    });
}

bool Parts::chamber_has_returned() const {
    return std::ranges::all_of(chamber.controls(), [&](const EnvironmentControl& control) {
        const Factor factor = control.factor();
        if (!control.is_driven() || !bench.keeps_door_shut(factor)) return true;

        // Without a margin, noise would take "safe to open" back.
        const double margin = control.rules().noise / 2;
        return control.is_safe_level(readings.level(factor, now), margin) && read_safe_twice(factor);
    });
}

bool Parts::read_safe_twice(Factor factor) const {
    return looks.at(factor).last_two_within(bench.door_range(factor));
}

bool Parts::chamber_is_set_to_ambient() const {
    return std::ranges::all_of(chamber.controls(), [&](const EnvironmentControl& control) {
        if (!control.is_driven()) return true;
        const bool is_ambient = control.setpoint() == control.rules().ambient;
        return is_ambient && outputs.is_confirmed(Signal::setpoint_of(control.factor()));
    });
}

Readings::Excuse Parts::excuse() const {
    if (is_active(state()) || !discharge.is_discharged()) return Readings::Excuse::none;
    return door_visit.is_under_way() ? Readings::Excuse::door_visit : Readings::Excuse::at_rest;
}

bool Parts::waits_for_manual_level() const {
    return std::ranges::any_of(bench.factors, [&](const auto& entry) {
        const Factor factor = entry.factor;
        if (entry.value.is_driven() || factor.is_slow() || factor == Factor::voltage) return false;
        const std::optional<double> wanted = run->levels_held()[factor];
        const std::optional<double> read = readings.level(factor, now);
        if (!wanted || !read) return false;

        // Many read as nothing until the wave is on, and can be verified only then.
        const bool shows_a_setting = *read != 0 && *read >= entry.value.limits.value_or(any_level).low;
        return shows_a_setting && std::abs(*read - *wanted) > bench.tolerance_of(factor, *wanted);
    });
}

bool Parts::has_soaked() const {
    return chamber.has_soaked(now, run->procedure().soak) && !waits_for_manual_level();
}

void Parts::aim_chamber() {
    if (run_goes_on()) {
        static const Spans steady;
        const ProgramCourse* course = run->course();
        chamber.aim_at_run(run->stress(), run->procedure(), course != nullptr ? course->recent_levels() : steady);
    } else if (!trial_levels.empty()) {
        chamber.aim_at_run(trial_levels, {}, {});
    } else {
        chamber.aim_at_ambient();
    }
}

void Parts::repeat_chamber_setpoints() {
    for (const EnvironmentControl& control : chamber.controls()) {
        outputs.repeat_now(Signal::setpoint_of(control.factor()));
    }
}

void Parts::log(Level level, EventKind kind, std::string message, std::string who, ChannelId channel) {
    RunKey about;
    if (run) {
        about = run->key();
    } else if (!queue.is_empty()) {
        about.campaign = queue.current().id;
    }
    journal.add(LogEntry{.level = level,
                         .kind = kind,
                         .message = std::move(message),
                         .run = about,
                         .channel = channel,
                         .who = std::move(who)});
}

}  // namespace twistbench
