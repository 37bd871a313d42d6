#include "daemon/control/poll_intake.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <vector>

#include "daemon/control/change_state.hpp"
#include "daemon/control/drifts.hpp"
#include "daemon/control/faults.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

BreakdownDetector::Stressed stress_on_specimens(const Parts& parts) {
    if (!parts.run_is_live()) return BreakdownDetector::Stressed::no;
    if (parts.run->watch().is_certain()) return BreakdownDetector::Stressed::certainly;
    return BreakdownDetector::Stressed::possibly;
}

/// A run that only flags an excursion may stay this far off its level, and the chamber has not stalled.
double tolerated_offset(const Parts& parts, const EnvironmentControl& control) {
    if (parts.state() != State::aging || !control.target()) return 0;
    if (parts.run->procedure().excursion != Excursion::flag) return 0;
    return control.target()->band + control.rules().margin;
}

bool is_fast_reading_believed(Parts& parts, Factor factor, const Reading& reading) {
    const std::optional<double> level = parts.run ? parts.run->levels_held()[factor] : std::nullopt;
    const double wanted = level.value_or(0);
    const double tolerance = parts.bench.tolerance_of(factor, wanted);

    SecondLook& look = parts.looks.at(factor);
    if (parts.discharge.is_on() && !level) {
        return look.believes(reading, parts.bench.tolerance_of(factor, reading.value));
    }

    // Nothing rests on it without HV.
    if (!parts.discharge.is_on() || std::abs(reading.value - wanted) <= tolerance) {
        look.expect(wanted, reading.when.arrived);
        return true;
    }
    return look.believes(reading, tolerance);
}

bool is_believed(Parts& parts, const Reading& reading) {
    const SignalRole role = reading.signal.role();
    if (role == SignalRole::fast_reading) return is_fast_reading_believed(parts, *reading.signal.factor(), reading);
    if (role != SignalRole::slow_reading) return true;

    // One that leaves its course by more than its noise is read again before it is believed.
    const Factor factor = *reading.signal.factor();
    SecondLook& look = parts.looks.at(factor);
    if (!parts.readings.level(factor, parts.now)) look.note_gap();
    return look.believes(reading, parts.chamber.of(factor).rules().noise);
}

/// A copy of the poll without its wild readings, if it has any.
std::optional<Poll> without_wild_readings(Parts& parts, const Poll& poll) {
    std::optional<Poll> tamed;
    for (const Reading& reading : poll.readings) {
        if (is_believed(parts, reading)) continue;
        if (!tamed) tamed = poll;
        std::erase_if(tamed->readings, [&](const Reading& own) { return own.signal == reading.signal; });
    }
    return tamed;
}

bool is_measurement(Signal signal) {
    return signal == Signal::voltage || signal == Signal::current || signal.role() == SignalRole::fast_reading;
}

/// A meter answers with its last measurement, so that is as old as if it had been asked for earlier.
Poll backdated(Poll poll, Duration update_period) {
    for (Reading& reading : poll.readings) {
        if (is_measurement(reading.signal)) reading.when.sent -= update_period;
    }
    return poll;
}

/// A relative humidity moves with the temperature, so it has no course of its own until that has arrived.
bool waits_for_temperature(const Parts& parts, Factor factor) {
    const EnvironmentControl* temperature = parts.chamber.find(Factor::temperature);
    if (factor != Factor::humidity || temperature == nullptr) return false;
    return temperature->target() && !temperature->is_in_band();
}

/// A person may take their time over a level that is set by hand, so that is no fault.
void warn_that_level_does_not_come(Parts& parts, const Fault& stall) {
    if (parts.state() != State::conditioning || parts.told.level_does_not_come) return;
    parts.told.level_does_not_come = true;
    parts.log(
        Level::warning, EventKind::excursion,
        stall.cause + " twistbench cannot set it, and HV waits for it. Check its setting, or run `twistbench pause`.");
}

std::optional<Fault> take_slow_reading(Parts& parts, const Reading& reading) {
    EnvironmentControl& control = parts.chamber.of(*reading.signal.factor());
    if (waits_for_temperature(parts, control.factor())) control.restart_approach_window();

    const EnvironmentControl::Findings found = control.take(reading, tolerated_offset(parts, control));
    parts.chamber.follow_dew_point(parts.now, parts.readings);
    if (!found.stall) return found.jump;
    if (control.is_driven()) return found.stall;
    warn_that_level_does_not_come(parts, *found.stall);
    return found.jump;
}

/// Gives each reading to the parts that follow it, and returns the faults that they find.
Faults hand_out_readings(Parts& parts, const Poll& poll) {
    parts.readings.take(poll);
    if (parts.readings.interlock_open()) parts.door_latch.note_door_open(parts.now);
    const BreakdownDetector::Stressed stressed = stress_on_specimens(parts);
    Faults faults;
    for (const Reading& reading : poll.readings) {
        parts.detector.take(reading, stressed);
        std::optional<Fault> fault;
        if (reading.signal == Signal::voltage) {
            parts.discharge.take_voltage(reading);
        } else if (reading.signal.role() == SignalRole::slow_reading) {
            fault = take_slow_reading(parts, reading);
        } else if (reading.signal == Signal::door_latch) {
            parts.door_latch.take(reading);
        } else if (parts.discharge.is_on()) {
            fault = parts.relays.take(reading, parts.outputs);
        }
        if (fault) faults.push_back(*fault);

        const std::optional<Factor> factor = reading.signal.factor();
        if (factor && stressed == BreakdownDetector::Stressed::certainly) parts.run->note_level(*factor, reading.value);
    }
    return faults;
}

void react_to_breakdown(Parts& parts) {
    parts.strays.note_breakdown(parts.now);
    parts.journal.mark_vital();

    // These relays may open only without voltage.
    if (parts.bench.detection.cold_switching && parts.discharge.is_on()) change_state(parts, Trigger::energize_again);
}

void react_to_interference(Parts& parts, const std::vector<int>& channels) {
    latch_fault(parts, {.kind = FaultKind::interference,
                        .cause = fmt::format("Channels {} tripped at once, which looks like interference, so no "
                                             "breakdown is recorded. Those that have really broken down will trip "
                                             "again after `resume`, and keep their lifespans.",
                                             show_numbers(channels)),
                        .remedy = "Check the detectors' screening and earthing"});
    parts.journal.mark_vital();
}

/// Any over-current may have brought a surge, also one that is never confirmed.
void suspect_monitor_after_surges(Parts& parts) {
    for (ChannelId channel{1}; channel.number <= parts.bench.channels; ++channel.number) {
        if (!parts.run->is_alive(channel) || !parts.detector.shows_over_current(channel)) continue;
        parts.discharge.suspect_monitor(parts.detector.tripped_at(channel));
    }
}

void take_trips(Parts& parts, const Poll& poll) {
    const SupplyFacts supply{.off_for_sure_since = parts.discharge.off_for_sure_since(),
                             .monitor_is_suspect = parts.discharge.monitor_is_suspect()};
    suspect_monitor_after_surges(parts);
    const OpenRun::Trips trips = parts.run->take_poll(poll, parts.detector, supply);
    if (trips.breakdown) react_to_breakdown(parts);
    if (!trips.interference.empty()) react_to_interference(parts, trips.interference);
}

void take_believed(Parts& parts, const Poll& poll) {
    // As it was when the poll was made, before a fault that it shows can change it.
    const bool under_hv = parts.hv_may_reach_specimens();
    const bool answers_again = parts.readings.is_in_trouble(poll.instrument);

    latch_faults(parts, hand_out_readings(parts, poll));
    if (under_hv) take_trips(parts, poll);
    for (const Drift& drift : poll.drifts) take_drift(parts, poll.instrument, drift);
    if (poll.notice) {
        parts.log(Level::warning, EventKind::warning,
                  fmt::format("The {} {}.", parts.bench.instruments[poll.instrument].name, *poll.notice));
    }

    // It may have been without power. What it has just shown to be off stays off.
    if (answers_again) parts.outputs.repeat_all_of(poll.instrument);
}

}  // namespace

void take(Parts& parts, const Poll& poll) {
    const std::optional<Poll> tamed = without_wild_readings(parts, poll);
    const Poll& believed = tamed ? *tamed : poll;

    const Duration update_period = parts.bench.instruments[poll.instrument].update_period;
    if (update_period > Duration{}) {
        take_believed(parts, backdated(believed, update_period));
    } else {
        take_believed(parts, believed);
    }
}

}  // namespace twistbench
