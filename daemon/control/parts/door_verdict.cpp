#include "daemon/control/parts/door_verdict.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/wording.hpp"

namespace twistbench {
namespace {

using Unmet = std::vector<UnmetCondition>;

std::string reason_for(DischargeEvidence::Doubt doubt) {
    switch (doubt) {
        case DischargeEvidence::Doubt::late_rise: return "HV was coming on a moment ago, and may still rise.";
        case DischargeEvidence::Doubt::barely_safe: return "The voltage has only just fallen below its safe level.";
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

void check_temperature(const DoorFacts& facts, Range<Temperature> touch, Unmet& unmet) {
    if (!facts.temperature) {
        unmet.push_back({.condition = DoorCondition::temperature_touchable, .reason = "The temperature is unknown."});
        return;
    }
    if (touch.contains(*facts.temperature)) return;

    UnmetCondition found{.condition = DoorCondition::temperature_touchable,
                         .reason = fmt::format("The chamber is at {}, and safe to touch from {} to {}.",
                                               show(*facts.temperature), show(touch.low), show(touch.high))};
    const bool on_its_way_back = facts.setpoint_touchable && facts.chamber_rate > 0;
    if (on_its_way_back) {
        const Kelvins to_go = distance(*facts.temperature, std::clamp(*facts.temperature, touch.low, touch.high));
        found.remaining = from_seconds(to_go.value / facts.chamber_rate);
    }
    unmet.push_back(found);
}

void check_chamber(const DoorFacts& facts, const Bench& bench, Unmet& unmet) {
    check_temperature(facts, bench.limits.touch, unmet);
    if (facts.sensor_fault_latched || facts.thermometer_in_alarm) {
        unmet.push_back(
            {.condition = DoorCondition::thermometer_trusted, .reason = "The temperature reading cannot be trusted."});
    }
    if (!facts.setpoint_touchable) {
        unmet.push_back({.condition = DoorCondition::setpoint_touchable,
                         .reason = "The chamber has not confirmed a set point that is safe to touch."});
    }
}

void check_readings(const DoorFacts& facts, const Bench& bench, Unmet& unmet) {
    const bool seems_touchable = facts.temperature && bench.limits.touch.contains(*facts.temperature);
    if (seems_touchable && !facts.read_touchable_twice) {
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
            case DoorCondition::temperature_confirmed:
            case DoorCondition::instruments_answer:
            case DoorCondition::bench_ready: return false;
            default: return true;
        }
    });
}

}  // namespace twistbench
