#include "daemon/control/supervision.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>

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
    if (rules.ramp) allowed += from_seconds(parts.run->stress().voltage.value / *rules.ramp);
    return parts.now - parts.energizer.since() > allowed;
}

bool gains_no_exposure(const Parts& parts) {
    if (parts.state() != State::aging) return false;
    const Instant since = std::max(parts.energizer.since(), parts.run->last_gain_at());
    return parts.now - since > longest_without_gain + settles_without_gain * parts.bench.supply.settle;
}

bool stress_is_astray(const Parts& parts) {
    const StressMonitor& monitor = parts.run->monitor();
    if (monitor.is_certain()) return false;

    // A voltage that is too low is normal in the rise, unless a breakdown has brought it down.
    const bool is_rising = parts.state() == State::energizing && monitor.voltage().is_too_low();
    if (!is_rising) return true;
    return parts.strays.has_seen_breakdown() && monitor.voltage().has_collapsed();
}

void react_to_tripped_supply(Parts& parts) {
    if (parts.run->spend_rearm()) {
        parts.log(
            Level::warning, EventKind::rearm,
            "The breakdown also tripped the supply. HV comes back by itself, and the gap is not counted as exposure.");
        change_state(parts, Trigger::energize_again);
        return;
    }
    latch_fault(parts, {.kind = FaultKind::read_back,
                        .cause = "A breakdown also tripped the supply.",
                        .remedy = "If that is usual on this bench, raise rearm under [detection]. Check the supply"});
}

void react_to_long_stray(Parts& parts) {
    const StressMonitor& monitor = parts.run->monitor();
    if (monitor.voltage().has_collapsed()) {
        if (parts.strays.breakdown_explains_fall(parts.now)) {
            react_to_tripped_supply(parts);
            return;
        }
        parts.discharge.raise(DischargeEvidence::Doubt::dead_monitor, parts.now);
    }
    latch_fault(parts, monitor.complaint());
}

void supervise_read_backs(Parts& parts) {
    if (rise_is_overdue(parts)) {
        parts.discharge.raise(DischargeEvidence::Doubt::dead_monitor, parts.now);
        latch_fault(parts, parts.run->monitor().complaint());
        return;
    }
    if (gains_no_exposure(parts)) {
        latch_fault(parts, {.kind = FaultKind::read_back,
                            .cause = "The read-backs stray so often that no exposure can be counted.",
                            .remedy = "Check the supply's ripple, or raise tolerance under [supply]"});
        return;
    }

    switch (parts.strays.take(parts.now, stress_is_astray(parts))) {
        case StrayWatch::Finding::nothing: break;
        case StrayWatch::Finding::came_back:
            if (parts.state() == State::aging) parts.run->flag(RunFlag::stress_gap);
            break;
        case StrayWatch::Finding::strayed_too_long: react_to_long_stray(parts); break;
    }
}

void supervise_temperature(Parts& parts) {
    if (!parts.environment.is_in_excursion()) return;
    OpenRun& run = *parts.run;
    const bool pauses = run.procedure().excursion == Excursion::pause;

    // A run that goes on is flagged and warned of once.
    if (!pauses && run.has_flag(RunFlag::temperature_excursion)) return;
    run.flag(RunFlag::temperature_excursion);

    const Temperature read = parts.readings.temperature(parts.now).value_or(Temperature{});
    const char* consequence =
        pauses ? "The run is paused; `twistbench resume` takes it up again." : "The run goes on, and is flagged.";
    parts.log(Level::warning, EventKind::excursion,
              fmt::format("The chamber read {}, outside {} ± {}. {}", show(read), show(parts.environment.setpoint()),
                          show(run.procedure().band), consequence));
    if (pauses) pause_run(parts);
}

}  // namespace

void supervise_stress(Parts& parts) {
    supervise_read_backs(parts);
    if (parts.discharge.is_on()) supervise_temperature(parts);
}

}  // namespace twistbench
