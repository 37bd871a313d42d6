#pragma once

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "daemon/os/thread.hpp"
#include "daemon/service/store_connection.hpp"
#include "daemon/store/provenance.hpp"
#include "drivers/trace/tracing.hpp"

namespace twistbench {

/// Stores the last seconds of the links with each fault, on a thread and a connection of its own. Trouble with that
/// is logged, and touches nothing else.
class FaultTraces {
public:
    /// Nothing is stored while the disk has less than `spare_bytes` left.
    FaultTraces(std::shared_ptr<const WireTrace> trace, const std::shared_ptr<LiveStore>& store, double spare_bytes);
    /// Stores what is waiting.
    ~FaultTraces();

    /// It never waits. Faults that follow at once share the first one's trace.
    void note_fault(const std::string& message, WallTime at);

private:
    struct Waiting {
        std::string message;
        WallTime at;
    };

    void work();
    /// Empty when it is time to end.
    std::optional<Waiting> await_fault();
    void save(const Waiting& fault);

    std::shared_ptr<const WireTrace> trace_;
    std::string database_path_;
    StoreConnection connection_;
    double spare_bytes_;

    std::mutex mutex_;
    std::condition_variable wake_;
    std::optional<Waiting> waiting_;
    bool stopping_ = false;

    std::thread thread_ = start_thread([this] { work(); });
};

}  // namespace twistbench
