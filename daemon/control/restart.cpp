#include "daemon/control/restart.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "config/changed_lines.hpp"
#include "daemon/control/automatic_resume.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// Whether the last checkpoint shows that the monitor has worked since the last breakdown.
bool shows_working_monitor(const InterruptedRun& run) {
    if (!run.checkpoint.risen) return false;
    const double certain_s = to_seconds(run.checkpoint.low);
    return std::all_of(run.specimens.begin(), run.specimens.end(), [&](const Specimen& specimen) {
        if (!specimen.life || specimen.life->outcome == Outcome::censored) return true;
        return certain_s > specimen.life->high_s.value_or(INFINITY);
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
        parts.discharge.note_unwatched();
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

void compare_bench_file(Parts& parts, const InterruptedRun& interrupted) {
    const Bench& bench = parts.bench;
    parts.bench_is_stored = interrupted.bench_text == bench.text;
    if (!interrupted.bench_text) return;

    parts.bench_changes = changed_lines(*interrupted.bench_text, bench.text);
    if (parts.bench_changes.empty()) return;
    parts.run->flag(RunFlag::bench_changed);
    parts.log(Level::warning, EventKind::warning,
              fmt::format("The bench file has changed while run {} was open, so the run is flagged: {}",
                          parts.run->key().number, fmt::join(parts.bench_changes, "; ")));
}

void consider_automatic_resume(Parts& parts, const InterruptedRun& interrupted) {
    if (!interrupted.terms.may_resume) return;

    // Any other fault would have taken the permission away.
    for (Fault& fault : parts.latched) fault.is_consequence = fault.kind != FaultKind::link;
    if (parts.bench.has_door_latch()) parts.door_latch.restore();

    note_standstill(parts, Standstill::restart);
    if (parts.pending_resume) {
        parts.pending_resume->since = interrupted.terms.stands_still_since.value_or(interrupted.checkpoint.at);
    }
    if (!interrupted.same_boot) forbid_automatic_resume(parts, "the PC has restarted");
    if (!parts.bench_changes.empty()) forbid_automatic_resume(parts, "the bench file has changed");
}

}  // namespace

void take_recovered(Parts& parts, const Recovered& recovered) {
    if (recovered.run) {
        reopen_run(parts, *recovered.run);
        compare_bench_file(parts, *recovered.run);
        consider_automatic_resume(parts, *recovered.run);
    } else {
        parts.latch_reset.request();
    }
    for (Fault& fault : parts.latched) {
        if (fault.cause == hv_off_is_unconfirmed && has_fault(parts.latched, FaultKind::link)) {
            fault.is_consequence = true;
        }
    }
    parts.told.voltage_unverified = recovered.voltage_unverified;
    if (recovered.voltage_unverified || has_fault(parts.latched, FaultKind::read_back)) {
        parts.discharge.suspect_monitor(parts.now);
    }
    parts.aim_chamber();
}

}  // namespace twistbench
