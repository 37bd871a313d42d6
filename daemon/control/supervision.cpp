#include "daemon/control/supervision.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <optional>

#include "daemon/control/automatic_resume.hpp"
#include "daemon/control/change_state.hpp"
#include "daemon/control/faults.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Aging must gain exposure within this time, and this many times `settle`.
constexpr Duration longest_without_gain = std::chrono::minutes{1};
constexpr int settles_without_gain = 10;

bool rise_is_overdue(const Parts& parts) {
    if (parts.state() != State::energizing) return false;
    const SupplyRules& rules = parts.bench.supply;
    Duration allowed = rules.rise_timeout;
    if (rules.ramp) allowed += from_seconds(parts.run->stress().voltage().value / *rules.ramp);
    return parts.now - parts.energizer.since() > allowed;
}

bool gains_no_exposure(const Parts& parts) {
    if (parts.state() != State::aging || parts.run->watch().is_on_its_way(parts.now)) return false;
    const Instant since = std::max(parts.energizer.since(), parts.run->last_gain_at());
    return parts.now - since > longest_without_gain + settles_without_gain * parts.bench.supply.settle;
}

StrayWatch::Stress judge_stress(const Parts& parts) {
    const StressWatch& watch = parts.run->watch();
    if (watch.is_certain() || watch.is_on_its_way(parts.now)) return StrayWatch::Stress::good;

    // A voltage that is too low is normal in the rise, unless a breakdown has brought it down.
    const bool is_rising = parts.state() == State::energizing && watch.voltage().is_too_low();
    const bool was_brought_down = parts.strays.has_seen_breakdown() && watch.voltage().has_collapsed();
    if (is_rising && !was_brought_down) return StrayWatch::Stress::good;
    return watch.is_undecided() ? StrayWatch::Stress::undecided : StrayWatch::Stress::astray;
}

void react_to_tripped_supply(Parts& parts) {
    if (parts.run->spend_rearm()) {
        parts.log(
            Level::warning, EventKind::rearm,
            "The voltage went with the breakdown. HV comes back by itself, and the gap is not counted as exposure.");
        change_state(parts, Trigger::energize_again);
        return;
    }
    const bool is_known_off = parts.strays.lost_output().has_value();
    if (parts.discharge.monitor_is_suspect() && !is_known_off) {
        latch_fault(
            parts, {.kind = FaultKind::read_back,
                    .cause = "The voltage vanished at a breakdown, which has tripped the supply or killed its monitor.",
                    .remedy = "Check both. If the supply often trips, raise rearm under [detection]"});
        return;
    }
    latch_fault(parts, {.kind = FaultKind::read_back,
                        .cause = "A breakdown also tripped the supply.",
                        .remedy = "If that is usual on this bench, raise rearm under [detection]. Check the supply"});
}

void react_to_long_stray(Parts& parts) {
    const StressWatch& watch = parts.run->watch();
    const std::optional<Fault> lost_output = parts.strays.lost_output();
    const bool has_collapsed = watch.voltage().has_collapsed();

    if ((has_collapsed || lost_output) && parts.strays.breakdown_explains_fall(parts.now)) {
        react_to_tripped_supply(parts);
    } else if (lost_output && !has_collapsed) {
        latch_fault(parts, *lost_output);
    } else {
        latch_fault(parts, watch.complaint());
    }
}

Fault settled_off_fault(Voltage read, Voltage set) {
    return {.kind = FaultKind::read_back,
            .cause = fmt::format("The voltage settled at {} while it was set to {}.", show(read), show(set)),
            .remedy =
                "Compare it with a meter, and correct the supply or the reading's unit, or raise tolerance under "
                "[supply]"};
}

void supervise_read_backs(Parts& parts) {
    const StressWatch& watch = parts.run->watch();
    if (const std::optional<Voltage> level = watch.voltage().settled_just_off()) {
        const Voltage read = watch.corridor() != nullptr ? watch.latest_voltage() : *level;
        latch_fault(parts, settled_off_fault(read, parts.run->stress().voltage()));
        return;
    }
    if (rise_is_overdue(parts)) {
        latch_fault(parts, watch.complaint());
        return;
    }
    if (gains_no_exposure(parts)) {
        latch_fault(parts, {.kind = FaultKind::read_back,
                            .cause = "The read-backs stray so often that no exposure can be counted.",
                            .remedy = "Check the supply's ripple, or raise tolerance under [supply]"});
        return;
    }

    switch (parts.strays.take(parts.now, judge_stress(parts), watch.voltage().filter().delay())) {
        case StrayWatch::Finding::nothing: break;
        case StrayWatch::Finding::came_back:
            if (parts.state() == State::aging) parts.run->flag(RunFlag::stress_gap);
            break;
        case StrayWatch::Finding::strayed_too_long:
            // The latest read decides, as the voltage may have come back since the one before.
            if (!parts.readings.voltage_just_read()) break;
            // A run that is about to end needs its stress no more.
            if (!parts.run->stop_rule_met(parts.detector)) react_to_long_stray(parts);
            break;
    }
}

RunFlag excursion_flag_of(Factor factor) {
    return named<RunFlag>(fmt::format("{}-excursion", factor.name())).value();
}

void supervise_slow_factor(Parts& parts, const EnvironmentControl& control) {
    if (!control.is_in_excursion()) return;
    OpenRun& run = *parts.run;
    const Factor factor = control.factor();
    const bool pauses = run.procedure().excursion == Excursion::pause;

    // A run that goes on is flagged and warned of once.
    if (!pauses && run.has_flag(excursion_flag_of(factor))) return;
    run.flag(excursion_flag_of(factor));

    const std::optional<double> read = parts.readings.level(factor, parts.now);
    if (pauses) note_standstill(parts, Standstill::excursion);
    const char* consequence = "The run goes on, and is flagged.";
    if (pauses) consequence = "The run is paused; `twistbench resume` takes it up again.";
    if (parts.pending_resume) consequence = "The run is paused, and resumes by itself once that is over.";
    parts.log(
        Level::warning, EventKind::excursion,
        fmt::format("{} read {}, outside {} ± {}. {}", subject_of(factor), read ? show(factor, *read) : "no value",
                    show(factor, control.target()->level), show_step(factor, control.target()->band), consequence));
    if (pauses) pause_run(parts);
}

/// The specimens' temperature is only modelled, so this stops no run.
void watch_dew_in_cycle(Parts& parts) {
    const ProgramCourse* course = parts.run->course();
    if (course == nullptr || course->program().type != ProgramType::cycle) return;
    if (parts.run->has_flag(RunFlag::humidity_excursion)) return;
    const std::optional<Temperature> dew_point = parts.chamber.threatening_dew_point();
    if (!dew_point || !parts.readings.level(Factor::humidity, parts.now)) return;

    parts.run->flag(RunFlag::humidity_excursion);
    parts.log(Level::warning, EventKind::excursion,
              fmt::format("The specimens may be below the dew point of {}. The run goes on, and is flagged. Dry the "
                          "chamber's air, or warm it more slowly.",
                          show(*dew_point)));
}

}  // namespace

void supervise_stress(Parts& parts) {
    supervise_read_backs(parts);
    if (parts.discharge.is_on()) watch_dew_in_cycle(parts);
    for (const EnvironmentControl& control : parts.chamber.controls()) {
        if (parts.discharge.is_on()) supervise_slow_factor(parts, control);
    }
}

}  // namespace twistbench
