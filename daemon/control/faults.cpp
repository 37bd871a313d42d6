#include "daemon/control/faults.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>

#include "daemon/control/automatic_resume.hpp"
#include "daemon/control/chamber_narration.hpp"
#include "daemon/control/change_state.hpp"
#include "daemon/control/status.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

void check_interlock(const Parts& parts, Faults& faults) {
    if (!parts.readings.interlock_open()) return;
    // Before the first readings nothing is known to be safe, and the door may well stand open.
    if (!parts.lifecycle.has_started()) return;
    if (!could_hurt(door_verdict(parts))) return;
    faults.push_back({.kind = FaultKind::interlock,
                      .cause = "The interlock opened while the bench was not safe to open.",
                      .remedy = "Close the door and release the emergency stop"});
}

bool link_of_supply_was_just_down(const Parts& parts) {
    for (InstrumentId id = 0; id < parts.bench.instruments.size(); ++id) {
        const InstrumentConfig& instrument = parts.bench.instruments[id];
        const bool is_of_supply = instrument.offers(Signal::hv_on) || instrument.offers(Signal::voltage);
        if (is_of_supply && parts.readings.was_just_down(id, parts.now)) return true;
    }
    return false;
}

/// An HV-off that could not get through is no doubt about the supply, if that obeys once it does.
void check_discharge(const Parts& parts, Faults& faults) {
    const std::size_t count_before = faults.size();
    parts.discharge.check(parts.now, faults);
    if (faults.size() == count_before || !parts.discharge.may_only_be_late(parts.now)) return;

    const bool is_confirmed = parts.discharge.phase() != DischargeEvidence::Phase::off_unconfirmed;
    const bool was_put_down_to_link = std::ranges::any_of(
        parts.latched, [](const Fault& fault) { return fault.kind == FaultKind::hv_not_off && fault.is_consequence; });
    faults.back().is_consequence = link_of_supply_was_just_down(parts) || (is_confirmed && was_put_down_to_link);
}

void check_detectors(const Parts& parts, Faults& faults) {
    if (!parts.run) return;
    for (const int number : parts.detector.without_value()) {
        if (!parts.run->is_alive({number})) continue;
        faults.push_back({.kind = FaultKind::detector,
                          .cause = fmt::format("The detector of channel {} gives no value.", number),
                          .remedy = "Check it, and the range of its meter"});
    }

    if (!parts.run_goes_on() || parts.hv_may_reach_specimens() || parts.run->holds_trips()) return;
    for (ChannelId channel{1}; channel.number <= parts.bench.channels; ++channel.number) {
        if (!parts.run->is_alive(channel) || !parts.detector.is_tripped(channel)) continue;
        faults.push_back({.kind = FaultKind::detector,
                          .cause = fmt::format("Channel {} shows a trip although HV is off, so that is no breakdown.",
                                               channel.number),
                          .remedy = "Check its detector"});
    }
}

/// A sudden fall may be held back as wild for several readings. Two in a row are enough to act on.
std::optional<double> lowest_credible_pressure(const Parts& parts) {
    const std::optional<double> believed = parts.readings.level(Factor::pressure, parts.now);
    if (!believed) return std::nullopt;
    return std::min(*believed, parts.looks.at(Factor::pressure).higher_of_last_two().value_or(*believed));
}

/// The limit follows the measured pressure, whatever the campaign says of excursions.
void check_voltage_at_pressure(const Parts& parts, Faults& faults) {
    const bool hv_is_wanted = parts.state() == State::energizing || parts.state() == State::aging;
    const std::optional<double> pressure = lowest_credible_pressure(parts);
    if (!hv_is_wanted || !pressure) return;
    const LowPressureLimit* limit = parts.bench.limits.lowered_at(*pressure);
    if (limit == nullptr) return;

    const Voltage wanted = parts.run->stress().voltage();
    const Voltage read = parts.readings.voltage(parts.now).value_or(wanted);
    if (wanted <= limit->voltage && read <= limit->voltage * (1 + parts.bench.limits.margin)) return;
    faults.push_back(
        {.kind = FaultKind::over_limit,
         .cause = fmt::format("The pressure read {}, where this bench's limit is {}, and the voltage is {}.",
                              show(Factor::pressure, *pressure), show(limit->voltage),
                              show(wanted > limit->voltage ? wanted : read)),
         .remedy = "Check the pump and its controller"});
}

/// A link is down while HV is or may be on.
void note_unseen(Parts& parts) {
    OpenRun& run = *parts.run;
    parts.discharge.note_unwatched();

    // Unseen, the rise may go on to its end, whether or not HV-off has been asked for.
    const bool may_be_rising = run.watch().was_switched_on() && !parts.discharge.is_discharged();
    const bool voltage_unseen = parts.readings.voltage_evidence(parts.now) == VoltageEvidence::unknown;
    if (may_be_rising && voltage_unseen) run.mark_risen();

    if (run.has_risen()) run.flag(RunFlag::unseen);
}

/// It says what has been ordered, and claims nothing that is not known. The confirmations get lines of their own.
std::string orders_after(const Parts& parts, const Fault& fault) {
    std::string text = hv_status(parts) == Hv::off ? "HV is off" : "HV is told to go off";
    const bool starves_watchdog =
        parts.bench.offers(Signal::heartbeat) && parts.discharge.must_withhold_heartbeat(parts.now);
    if (fault.kind == FaultKind::hv_not_off && starves_watchdog) text += ", and the heartbeat is withheld";
    if (parks_chamber(fault.kind) && parts.chamber.drives_anything()) text += "; the chamber is told to go to ambient";
    return text;
}

void log_fault(Parts& parts, const Fault& fault) {
    parts.log(Level::error, EventKind::fault,
              fmt::format("{} {}.{} {}, then run `twistbench ack`.", fault.cause, orders_after(parts, fault),
                          notice_of_undriven_chamber(parts.readings.levels(parts.now), parts.bench), fault.remedy));
    if (hv_status(parts) != Hv::off) parts.told.hv_off_ordered = true;
    if (parks_chamber(fault.kind) && parts.chamber.drives_anything()) parts.told.parking_ordered = true;
}

}  // namespace

Faults standing_faults(const Parts& parts) {
    Faults faults;
    check_interlock(parts, faults);
    parts.readings.check_links(parts.now, parts.excuse(), faults);
    const Condition no_levels;
    parts.readings.check_values(parts.now, is_active(parts.state()) ? parts.run->stress() : no_levels, faults);
    check_voltage_at_pressure(parts, faults);
    if (const auto on_since = parts.discharge.on_since()) {
        parts.readings.check_fast_factors(parts.now, *on_since, faults);
    }
    parts.readings.check_alarms(parts.excuse(), faults);
    check_discharge(parts, faults);
    parts.outputs.check(parts.now, faults,
                        [&](InstrumentId id) { return parts.readings.was_just_down(id, parts.now); });
    parts.journal.check(parts.now, faults);
    check_detectors(parts, faults);
    return faults;
}

void latch_fault(Parts& parts, const Fault& fault) {
    if (fault.kind == FaultKind::link && parts.run_is_live()) note_unseen(parts);
    if (fault.kind == FaultKind::link || fault.is_consequence) {
        note_standstill(parts, Standstill::link);
    } else {
        forbid_automatic_resume(parts, fmt::format("there is a fault of the kind {}", name_of(fault.kind)));

        // What was put down to a link has turned out to be a fault of its own.
        std::erase_if(parts.latched,
                      [&](const Fault& latched) { return latched.kind == fault.kind && latched.is_consequence; });
    }
    if (has_fault(parts.latched, fault.kind)) return;

    parts.latched.push_back(fault);
    if (parks_chamber(fault.kind)) parts.chamber.park();
    if (parts.run && parts.run->has_risen()) parts.run->flag(RunFlag::fault);
    parts.journal.add(FaultsLatched{parts.latched});
    log_fault(parts, fault);

    // With each fault, as whatever has caused it may have undone the parking for an earlier one.
    if (parts.lifecycle.has_started()) parts.repeat_chamber_setpoints();
    if (parts.state() != State::fault) change_state(parts, Trigger::fault);
}

void follow_door(Parts& parts) {
    const bool door_open = parts.readings.interlock_open();
    if (!door_open && !parts.door_visit.is_under_way()) return;
    parts.door_visit.advance(parts.now,
                             {.door_open = door_open,
                              .harmless = !could_hurt(door_verdict(parts)),
                              .all_is_well = parts.readings.all_fresh(parts.now) && !parts.readings.first_alarm()});
}

void latch_faults(Parts& parts, const Faults& faults) {
    for (const Fault& fault : faults) latch_fault(parts, fault);
}

}  // namespace twistbench
