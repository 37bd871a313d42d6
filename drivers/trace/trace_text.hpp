#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "config/instrument.hpp"
#include "config/source_file.hpp"
#include "model/units.hpp"

/// A wire trace as a file. docs/wire-traces.md describes the lines.
namespace twistbench {

/// How every trace file begins.
inline constexpr std::string_view trace_title = "# twistbench wire trace";

/// What a line tells, as the character that stands for it.
enum class TraceMark : char {
    /// A driver is asked to do something. The lines up to its result or failure belong to it.
    step = '?',
    sent = '>',
    received = '<',
    /// The far end has closed the connection.
    closed = '.',
    /// The port or the connection has failed.
    broken = 'x',
    result = '=',
    failure = '!',
    /// Lines of this link are missing here.
    gap = '~',
};

struct TracedInstrument {
    std::string name;
    LinkAddress link;
    /// Empty for none.
    std::string profile;
    Range<int> channels{.low = 1, .high = 1};

    static TracedInstrument of(const InstrumentConfig& config);
};

struct TraceLine {
    /// In its file, from 1.
    int number = 0;
    /// Since the trace's start.
    Duration at{};
    std::string instrument;
    TraceMark mark = TraceMark::step;
    /// Bytes as on the wire, or else words.
    std::string data;
};

struct TraceDocument {
    std::string file;
    std::vector<TracedInstrument> instruments;
    std::vector<TraceLine> lines;
};

/// `started` is the date and time from which the lines count.
std::string trace_heading(std::string_view started, const std::vector<TracedInstrument>& instruments);
void append_trace_line(std::string& text, Duration at, const TracedInstrument& instrument, TraceMark mark,
                       std::string_view data);
/// In quotes with escapes where they are mostly text, and otherwise in hexadecimal.
std::string show_wire_bytes(std::string_view bytes, const LinkAddress& link);

/// Throws BadInput. A last line that has no end, and cannot be read, is taken for one that a crash has cut.
TraceDocument parse_trace(const SourceFile& source);

}  // namespace twistbench
