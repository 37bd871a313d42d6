#include "daemon/control/faults.hpp"

#include <fmt/format.h>

#include <string>

#include "daemon/control/change_state.hpp"
#include "daemon/control/status.hpp"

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

void check_detectors(const Parts& parts, Faults& faults) {
    if (!parts.run_goes_on() || parts.hv_may_reach_specimens()) return;
    for (ChannelId channel{1}; channel.number <= parts.bench.channels; ++channel.number) {
        if (!parts.run->is_alive(channel) || !parts.detector.is_tripped(channel)) continue;
        faults.push_back({.kind = FaultKind::detector,
                          .cause = fmt::format("Channel {} shows a trip although HV is off, so that is no breakdown.",
                                               channel.number),
                          .remedy = "Check its detector"});
    }
}

/// A link is down while HV is or may be on.
void note_unseen(Parts& parts) {
    OpenRun& run = *parts.run;

    // Unseen, the rise may go on to its end, whether or not HV-off has been asked for.
    const bool may_be_rising = run.monitor().was_switched_on() && !parts.discharge.is_discharged();
    const bool voltage_unseen = parts.readings.voltage_evidence(parts.now) == VoltageEvidence::unknown;
    if (may_be_rising && voltage_unseen) run.mark_risen();

    if (run.has_risen()) run.flag(RunFlag::unseen);
}

std::string message_of(const Fault& fault) {
    std::string done = fault.kind == FaultKind::hv_not_off ? "The heartbeat has stopped" : "HV is switched off";
    if (is_thermal(fault.kind)) done += ", and the chamber sent to ambient";
    return fmt::format("{} {}. {}, then run `twistbench ack`.", fault.cause, done, fault.remedy);
}

}  // namespace

Faults standing_faults(const Parts& parts) {
    Faults faults;
    check_interlock(parts, faults);
    parts.readings.check_links(parts.now, faults);
    parts.readings.check_values(parts.now, faults);
    parts.discharge.check(parts.now, faults);
    parts.outputs.check(parts.now, faults);
    parts.journal.check(parts.now, faults);
    check_detectors(parts, faults);
    return faults;
}

void latch_fault(Parts& parts, const Fault& fault) {
    if (fault.kind == FaultKind::link && parts.run_is_live()) note_unseen(parts);
    if (has_fault(parts.latched, fault.kind)) return;

    parts.latched.push_back(fault);
    if (is_thermal(fault.kind)) parts.environment.park();
    if (parts.run && parts.run->has_risen()) parts.run->flag(RunFlag::fault);
    parts.journal.add(FaultsLatched{parts.latched});
    parts.log(Level::error, EventKind::fault, message_of(fault));
    if (parts.state() != State::fault) change_state(parts, Trigger::fault);
}

void latch_faults(Parts& parts, const Faults& faults) {
    for (const Fault& fault : faults) latch_fault(parts, fault);
}

}  // namespace twistbench
