#include "daemon/control/restart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Whether the last checkpoint shows that the monitor has worked since the last breakdown.
bool shows_working_monitor(const InterruptedRun& run) {
    if (!run.checkpoint.risen) return false;
    const double certain_s = to_seconds(run.checkpoint.low);
    return std::all_of(run.specimens.begin(), run.specimens.end(), [&](const Specimen& specimen) {
        return !specimen.life || certain_s > specimen.life->high_s.value_or(INFINITY);
    });
}

void reopen_run(Parts& parts, const InterruptedRun& interrupted) {
    OpenRun& run = parts.run.emplace(parts.bench, parts.queue.current(), interrupted, parts.now, parts.journal);
    parts.detector.restore_counters(interrupted.checkpoint.counters);
    std::string message = fmt::format("Run {} was open when the daemon stopped, after {} of exposure.",
                                      run.key().number, show(interrupted.checkpoint.low));

    if (run.is_live()) {
        // The rise may have gone on to its end, or may have begun only a moment ago.
        run.mark_risen();
        parts.discharge.expect_late_rise(parts.now);
        if (!shows_working_monitor(interrupted)) parts.discharge.suspect_monitor(parts.now);
        run.flag(RunFlag::unseen);
        message += " HV was on, so the time unseen widens its brackets.";
    } else if (run.has_risen()) {
        run.flag(RunFlag::paused);
    }
    if (has_fault(parts.latched, FaultKind::interference)) {
        run.hold_trips();
        parts.detector.distrust_latches();
        parts.latch_reset.request();
    }
    parts.log(Level::warning, EventKind::recovered, message);
}

}  // namespace

void take_recovered(Parts& parts, const Recovered& recovered) {
    if (recovered.run) {
        reopen_run(parts, *recovered.run);
    } else {
        parts.latch_reset.request();
    }
    parts.told.voltage_unverified = recovered.voltage_unverified;
    if (recovered.voltage_unverified || has_fault(parts.latched, FaultKind::read_back)) {
        parts.discharge.suspect_monitor(parts.now);
    }
    parts.aim_chamber();
}

}  // namespace twistbench
