#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "drivers/trace/wire_trace.hpp"

namespace twistbench {

/// Copies a trace to a file as it grows. All its I/O, the opening too, is on a thread for which no link waits: a disk
/// that stalls costs lines, and one that fails ends the file.
class TraceFile {
public:
    struct Limits {
        /// At this size the file becomes PATH.1, and starts again.
        std::size_t most_bytes = std::size_t{256} << 20U;
        /// A long trace ends while the disk has less than this left, which the database may need.
        double spare_bytes = 0;
    };

    TraceFile(std::shared_ptr<const WireTrace> trace, std::string path, Limits limits);
    TraceFile(const TraceFile&) = delete;
    TraceFile& operator=(const TraceFile&) = delete;
    ~TraceFile();

    /// Why the file has ended early, as a sentence. From any thread.
    [[nodiscard]] std::optional<std::string> failure() const;
    /// Writes the rest, but waits only a moment for the disk. Returns the failure, if any.
    std::optional<std::string> finish();

private:
    class Writer;
    /// The thread has a share, since it may be left behind.
    std::shared_ptr<Writer> writer_;
    std::thread thread_;
};

}  // namespace twistbench
