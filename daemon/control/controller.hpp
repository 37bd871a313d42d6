#pragma once

#include <memory>
#include <optional>

#include "config/bench.hpp"
#include "daemon/control/events.hpp"
#include "daemon/control/snapshot.hpp"
#include "daemon/control/state.hpp"
#include "daemon/records/records.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"

namespace twistbench {

struct Parts;

/// The bench's logic: an event with its time goes in, actions come out. It has no clock, thread, socket or database.
/// It needs an event at least every few hundred milliseconds; Tick serves when there is no other.
///
/// **When HV may come on.** A person's `load` or `resume` (`objection_to_hv` in verbs.cpp), then the soak
/// (`step_conditioning` in sequence.cpp), then the steps of parts/energizer.cpp. Any of `standing_faults` (faults.cpp)
/// ends that. HV comes back without a person only on `Trigger::energize_again`.
///
/// **When the door may be opened.** The conditions of parts/door_verdict.hpp. `check_interlock` in faults.cpp says when
/// an open door is a fault.
///
/// **How a breakdown gets its bracket.** parts/bracket.hpp has the formula and an example.
class Controller {
public:
    Controller(Bench bench, const Recovered& recovered, Instant now);
    Controller(const Controller&) = delete;
    Controller& operator=(const Controller&) = delete;
    ~Controller();

    Actions on(Instant now, const Event& event);

    [[nodiscard]] State state() const;
    [[nodiscard]] Snapshot snapshot() const;
    /// Whether the first readings are in, or overdue, so that the state means something.
    [[nodiscard]] bool started() const;
    [[nodiscard]] Pace pace() const;
    /// While the oscilloscope is to measure. Its answer is a `WaveSeen`.
    [[nodiscard]] std::optional<WaveRequest> wanted_wave() const;
    /// After Shutdown: whether the daemon may exit. HV is gone and all is written, or waiting cannot bring that about.
    [[nodiscard]] bool done_stopping() const;

private:
    std::unique_ptr<Parts> parts_;
};

}  // namespace twistbench
