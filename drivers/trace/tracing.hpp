#pragma once

#include <memory>

namespace twistbench {

class TraceFile;
class WireTrace;

/// A bench's wire trace, with the file that it goes to. Either may be null.
struct Tracing {
    std::shared_ptr<WireTrace> trace;
    std::shared_ptr<TraceFile> file;

    /// For the links, which must end before this does.
    [[nodiscard]] WireTrace* get() const { return trace.get(); }
};

}  // namespace twistbench
