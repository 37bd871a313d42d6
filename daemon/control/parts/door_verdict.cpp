#include "daemon/control/parts/door_verdict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/wording.hpp"

namespace twistbench {
namespace {

using Unmet = std::vector<UnmetCondition>;

std::string reason_for(DischargeEvidence::Doubt doubt) {
    switch (doubt) {
        case DischargeEvidence::Doubt::late_rise: return "HV was coming on a moment ago, and may still rise.";
        case DischargeEvidence::Doubt::barely_safe: return "The voltage has only just fallen below its safe level.";
        case DischargeEvidence::Doubt::unseen_breakdown:
            return "A breakdown that nothing saw may have killed the voltage reading, so the whole discharge time is "
                   "waited out.";
        case DischargeEvidence::Doubt::dead_monitor: break;
    }
    return "The voltage reading may be dead, so the whole discharge time is waited out.";
}

void check_supply(const DoorFacts& facts, Unmet& unmet) {
    using Phase = DischargeEvidence::Phase;
    const bool off_confirmed = facts.supply == Phase::discharging || facts.supply == Phase::discharged;
    if (!off_confirmed) {
        unmet.push_back({.condition = DoorCondition::hv_off_confirmed, .reason = "HV-off is not confirmed."});
    }

    if (!facts.voltage) {
        // A supply that the open door has cut off was discharged when it fell silent.
        const bool is_cut_off = facts.door_visit && !facts.all_readings_fresh;
        if (!is_cut_off) {
            unmet.push_back({.condition = DoorCondition::voltage_known, .reason = "The voltage is unknown."});
        }
    } else if (facts.supply != Phase::discharged) {
        unmet.push_back(
            {.condition = DoorCondition::discharged,
             .reason = fmt::format("The discharge is not proved: the voltage reads {}.", show(*facts.voltage)),
             .remaining = facts.time_to_safe_voltage});
    }

    if (facts.doubt) {
        unmet.push_back({.condition = DoorCondition::voltage_trusted,
                         .reason = reason_for(facts.doubt->doubt),
                         .remaining = facts.doubt->until - facts.now});
    }

    // What has stopped a supply that ignored HV-off may be a watchdog, which the next heartbeat undoes.
    if (facts.hv_not_off_latched) {
        unmet.push_back({.condition = DoorCondition::supply_trusted,
                         .reason = "HV did not go off as told, and that fault is not acknowledged."});
    }
}

/// Empty unless it is on its way there.
std::optional<Duration> time_to_reach(Range<double> safe, const ChamberFacts& facts) {
    if (!facts.setpoint_safe || facts.rate <= 0) return std::nullopt;
    const double to_go = std::abs(*facts.reading - std::clamp(*facts.reading, safe.low, safe.high));
    return from_seconds(to_go / facts.rate);
}

/// With no sensor, only a fixed level is known.
void check_unread_factor(Factor factor, DoorCondition condition, const Bench& bench, Unmet& unmet) {
    const std::optional<double> fixed = bench.factors.at(factor).value;
    if (fixed && bench.door_range(factor).contains(*fixed)) return;

    std::string reason = fmt::format("The {} is unknown, as nothing reads it.", factor.name());
    if (fixed) {
        reason =
            fmt::format("The chamber is kept at {}, and nothing reads its {}.", show(factor, *fixed), factor.name());
    }
    unmet.push_back({.condition = condition, .reason = reason});
}

void check_temperature(const DoorFacts& facts, const Bench& bench, Unmet& unmet) {
    const ChamberFacts& own = facts.temperature;
    const Range<double> touch = bench.door_range(Factor::temperature);
    if (!own.reading) {
        unmet.push_back({.condition = DoorCondition::temperature_touchable, .reason = "The temperature is unknown."});
    } else if (!touch.contains(*own.reading)) {
        unmet.push_back({.condition = DoorCondition::temperature_touchable,
                         .reason = fmt::format("The chamber is at {}, and safe to touch from {} to {}.",
                                               show(Temperature{*own.reading}), show(bench.limits.touch.low),
                                               show(bench.limits.touch.high)),
                         .remaining = time_to_reach(touch, own)});
    }

    if (facts.sensor_fault_latched || own.sensor_in_alarm) {
        unmet.push_back(
            {.condition = DoorCondition::thermometer_trusted, .reason = "The temperature reading cannot be trusted."});
    }
    if (!own.setpoint_safe) {
        unmet.push_back({.condition = DoorCondition::setpoint_touchable,
                         .reason = "The chamber has not confirmed a set point that is safe to touch."});
    }
}

void check_pressure(const DoorFacts& facts, const Bench& bench, Unmet& unmet) {
    const ChamberFacts& own = facts.pressure;
    const Range<double> ambient = bench.door_range(Factor::pressure);
    UnmetCondition found{.condition = DoorCondition::pressure_ambient};
    if (!own.reading) {
        found.reason = "The pressure is unknown.";
    } else if (!ambient.contains(*own.reading)) {
        found.reason =
            fmt::format("The chamber is at {}, and may be opened from {} to {}.", show(Factor::pressure, *own.reading),
                        show(Factor::pressure, ambient.low), show(Factor::pressure, ambient.high));
        found.remaining = time_to_reach(ambient, own);
    } else if (facts.sensor_fault_latched || own.sensor_in_alarm) {
        found.reason = "The pressure reading cannot be trusted.";
    } else if (!own.setpoint_safe) {
        found.reason = "The chamber has not confirmed a set point of ambient pressure.";
    } else if (!own.read_safe_twice) {
        found = {.condition = DoorCondition::pressure_known, .reason = "The pressure is being read again."};
    } else {
        return;
    }
    unmet.push_back(found);
}

void check_chamber(const DoorFacts& facts, const Bench& bench, Unmet& unmet) {
    if (bench.keeps_door_shut(Factor::temperature)) {
        if (bench.reads(Factor::temperature)) {
            check_temperature(facts, bench, unmet);
        } else {
            check_unread_factor(Factor::temperature, DoorCondition::temperature_known, bench, unmet);
        }
    }
    if (bench.keeps_door_shut(Factor::pressure)) {
        if (bench.reads(Factor::pressure)) {
            check_pressure(facts, bench, unmet);
        } else {
            check_unread_factor(Factor::pressure, DoorCondition::pressure_known, bench, unmet);
        }
    }
}

void check_readings(const DoorFacts& facts, const Bench& bench, Unmet& unmet) {
    const std::optional<double> temperature = facts.temperature.reading;
    const bool seems_touchable = temperature && bench.limits.touch.contains({*temperature});
    if (bench.keeps_door_shut(Factor::temperature) && seems_touchable && !facts.temperature.read_safe_twice) {
        unmet.push_back(
            {.condition = DoorCondition::temperature_confirmed, .reason = "The temperature is being read again."});
    }

    if (facts.all_readings_fresh) return;
    const char* reason =
        facts.door_visit ? "An instrument is silent, as when the door cuts its power. HV was off when the door opened."
                         : "Not every instrument answers.";
    unmet.push_back({.condition = DoorCondition::instruments_answer, .reason = reason});
}

}  // namespace

Unmet unmet_door_conditions(const DoorFacts& facts, const Bench& bench) {
    // The rest goes without saying then.
    if (is_active(facts.state)) {
        return {{.condition = DoorCondition::run_at_rest, .reason = "HV is on, or will come on by itself."}};
    }

    Unmet unmet;
    if (facts.resume_is_pending) {
        unmet.push_back({.condition = DoorCondition::run_at_rest, .reason = "HV may come back by itself."});
    }
    check_supply(facts, unmet);
    check_chamber(facts, bench, unmet);
    check_readings(facts, bench, unmet);
    if (facts.state == State::discharging || facts.state == State::returning) {
        unmet.push_back(
            {.condition = DoorCondition::bench_ready, .reason = "The bench is not ready for the next run."});
    }
    return unmet;
}

bool could_hurt(const Unmet& unmet) {
    return std::any_of(unmet.begin(), unmet.end(), [](const UnmetCondition& one) {
        switch (one.condition) {
            case DoorCondition::temperature_known:
            case DoorCondition::pressure_known:
            case DoorCondition::temperature_confirmed:
            case DoorCondition::instruments_answer:
            case DoorCondition::bench_ready: return false;
            default: return true;
        }
    });
}

}  // namespace twistbench
