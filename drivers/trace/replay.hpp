#pragma once

#include <string>
#include <vector>

#include "config/instrument.hpp"
#include "config/oscilloscope.hpp"
#include "drivers/trace/trace_text.hpp"
#include "model/names.hpp"

namespace twistbench {

struct ReplayFinding {
    enum class Kind {
        /// What the profile makes of the replies, where that has changed.
        value,
        /// A step has failed, in the trace and in the replay.
        failure,
        /// Something could not be compared.
        note,
        difference,
    };

    int line = 0;
    Duration at{};
    std::string instrument;
    Kind kind = Kind::value;
    /// Printable.
    std::string text;
    /// A difference is told where it first shows, with the number of steps that have it.
    int count = 1;
};

template <>
inline constexpr auto names_of<ReplayFinding::Kind> = spelled("value", "failure", "note", "difference");

struct Replay {
    /// In the order of the trace.
    std::vector<ReplayFinding> findings;
    /// Those that were compared.
    int steps = 0;

    [[nodiscard]] int differences() const;
};

/// Has a driver do the trace's steps of the instrument with this name, on the recorded replies, and compares what it
/// sends and reads. It opens no link. Throws BadInput.
Replay replay(const TraceDocument& trace, InstrumentConfig config);
Replay replay(const TraceDocument& trace, Oscilloscope scope);

}  // namespace twistbench
