#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <span>
#include <thread>
#include <vector>

#include "daemon/control/events.hpp"
#include "daemon/os/thread.hpp"
#include "daemon/service/live_store.hpp"
#include "daemon/store/recorder.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Commits the controller's batches in order, on a thread of its own. What cannot be written is kept and tried again.
/// It also looks after the database's files, whether or not there is anything to write.
class StoreWriter {
public:
    /// Called on the writer's thread after each attempt, with the batches that it made durable.
    using AfterAttempt = std::function<void(const Stored&, std::span<const Batch>)>;

    enum class Urgency {
        now,
        /// With the next batch that is urgent, or within half a second.
        soon,
    };

    /// `on_loss` is called once, on the writer's thread, before a lost database is saved.
    StoreWriter(LiveStore& store, Origin origin, AfterAttempt after_attempt, std::function<void()> on_loss);
    /// Makes one last attempt. Lifespans that are still unwritten then go to the log.
    ~StoreWriter();

    /// Returns the number of batches pushed so far.
    std::uint64_t push(Batch batch, Urgency urgency);
    /// Waits until that many batches are durable, a write fails, or the time is up.
    Stored wait_for(std::uint64_t batches, Duration timeout);

private:
    void work();
    /// Adds what is waiting to `unwritten_`. False when the writer is to end after the next attempt.
    bool await_batches();
    void look_for_loss();
    void attempt_write();

    // These belong to the writer's thread.
    LiveStore& store_;
    Origin origin_;
    AfterAttempt after_attempt_;
    std::function<void()> on_loss_;
    bool is_lost_ = false;
    std::vector<Batch> unwritten_;
    std::uint64_t written_ = 0;

    std::mutex mutex_;
    std::condition_variable wake_;
    std::condition_variable progress_;
    std::vector<Batch> waiting_;
    std::uint64_t pushed_ = 0;
    Stored last_attempt_;
    bool has_urgent_ = false;
    bool stopping_ = false;

    std::thread thread_ = start_thread([this] { work(); });
};

}  // namespace twistbench
