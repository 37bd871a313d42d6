#pragma once

#include "model/names.hpp"

namespace twistbench {

/// What a line of the event log is about.
enum class EventKind {
    // What a person did.
    submit,
    load,
    pause,
    resume,
    stop,
    ack,
    skip,
    abort,
    exclude,
    include,
    note,
    import,
    classify,
    retire,
    extend,
    disable,
    enable,
    move,
    repeat,
    restore,
    amend,
    relabel,
    censor,
    uncensor,
    // What the daemon did.
    start,
    recovered,
    shutdown,
    plan,
    warning,
    // What happened on the bench.
    state,
    ready,
    breakdown,
    censored,
    run_end,
    campaign_end,
    fault,
    excursion,
    rearm,
    parked,
    confirmed,
    unverified,
    verified,
    backup_failed,
    wave,
    // Only notifications are of these kinds.
    standstill,
    alive,
    test,
};
template <>
inline constexpr auto names_of<EventKind> =
    spelled("submit", "load", "pause", "resume", "stop", "ack", "skip", "abort", "exclude", "include", "note", "import",
            "classify", "retire", "extend", "disable", "enable", "move", "repeat", "restore", "amend", "relabel",
            "censor", "uncensor", "start", "recovered", "shutdown", "plan", "warning", "state", "ready", "breakdown",
            "censored", "run-end", "campaign-end", "fault", "excursion", "rearm", "parked", "confirmed", "unverified",
            "verified", "backup-failed", "wave", "standstill", "alive", "test");

}  // namespace twistbench
