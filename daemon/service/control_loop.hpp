#pragma once

#include <thread>

#include "daemon/service/backend.hpp"
#include "daemon/service/store_writer.hpp"

namespace twistbench {

/// The thread that owns the controller. In real time it never waits for a disk, a fit, a client or an instrument.
class ControlLoop {
public:
    /// Runs on the loop, and must not block.
    using Listener = std::function<void(const LogEntry&, WallTime)>;

    ControlLoop(const Bench& bench, Recovered recovered, Backend& backend, Inbox& inbox, StoreWriter& writer,
                Listener logged);
    /// Makes the bench safe first, as `shut_down` does.
    ~ControlLoop();

    /// Empty before the first readings, and when the loop has not shown life for a second.
    [[nodiscard]] std::optional<Snapshot> snapshot() const;
    /// Switches HV off and ends the loop. False when the bench could not be confirmed safe in time.
    bool shut_down();

private:
    void work();
    void step(const Message& message);
    void record(std::vector<Record> records);
    void publish();

    Backend& backend_;
    Inbox& inbox_;
    StoreWriter& writer_;
    Listener logged_;
    Controller controller_;
    std::uint64_t batches_ = 0;
    /// In virtual time: what the controller is to be told about the store, and the batches not waited for.
    std::optional<Stored> stored_;
    int unflushed_ = 0;
    bool store_failing_ = false, safe_at_end_ = false;

    mutable std::mutex mutex_;
    std::shared_ptr<const Snapshot> published_;
    Instant published_at_;
    std::thread thread_{[this] { work(); }};
};

}  // namespace twistbench
