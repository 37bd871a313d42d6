#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <vector>

#include "config/bench.hpp"
#include "daemon/control/controller.hpp"
#include "daemon/control/snapshot.hpp"
#include "daemon/os/thread.hpp"
#include "daemon/service/backend.hpp"
#include "daemon/service/inbox.hpp"
#include "daemon/service/store_writer.hpp"
#include "daemon/store/provenance.hpp"

namespace twistbench {

/// What the instruments had confirmed when the control loop ended.
struct LeftAs {
    /// It reads as discharged, or else its whole discharge time is over.
    bool hv_off = false;
    bool voltage_unverified = false;
    bool set_to_ambient = false;
};

/// The thread that owns the controller. In real time it never waits for a disk, a fit, a client or an instrument.
class ControlLoop {
public:
    /// Gets each log entry. It runs on the loop, and must not block.
    using LogSink = std::function<void(const LogEntry&, WallTime)>;

    ControlLoop(const Bench& bench, const Recovered& recovered, Backend& backend, Inbox& inbox, StoreWriter& writer,
                LogSink log_sink);
    /// Makes the bench safe first, as `shut_down` does.
    ~ControlLoop();

    /// Empty before the first readings, and when the loop has not shown life for a second.
    [[nodiscard]] std::optional<Snapshot> snapshot() const;
    /// The same without a copy, or null. Each publication is another object.
    [[nodiscard]] std::shared_ptr<const Snapshot> published() const;
    /// Switches HV off and ends the loop.
    LeftAs shut_down();

private:
    void work();
    void step(const Message& message);
    void record(std::vector<Record> records);
    void store_in_virtual_time(Batch batch);
    Stored await_store();
    void publish();

    Backend& backend_;
    Inbox& inbox_;
    StoreWriter& writer_;
    LogSink log_sink_;
    Controller controller_;
    std::uint64_t batches_recorded_ = 0;
    LeftAs left_as_;

    /// In virtual time the loop asks the store itself, and this is what the controller is to be told next.
    std::optional<Stored> store_report_;
    int batches_not_awaited_ = 0;
    bool store_failing_ = false;

    mutable std::mutex published_mutex_;
    std::shared_ptr<const Snapshot> published_;
    Instant published_at_;

    std::thread thread_ = start_thread([this] { work(); });
};

}  // namespace twistbench
