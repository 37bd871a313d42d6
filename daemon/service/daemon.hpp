#pragma once

#include <atomic>
#include <future>

#include "daemon/service/adviser.hpp"
#include "daemon/service/control_loop.hpp"
#include "daemon/service/refitter.hpp"
#include "daemon/store/annotations.hpp"
#include "drivers/descriptor.hpp"

namespace twistbench {

/// The bench or the daemon cannot do that now. The message says why.
class Refusal : public std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// A bench at work: the control loop, the store and the refits. Its functions may be called from any thread.
class Daemon {
public:
    /// The backend has made the bench safe already.
    Daemon(Bench bench, std::unique_ptr<Backend> backend, std::string database_path, ControlLoop::Listener logged);

    [[nodiscard]] const Bench& bench() const { return bench_; }
    [[nodiscard]] bool is_simulated() const { return backend_->is_simulated(); }
    [[nodiscard]] std::optional<Snapshot> snapshot() const { return loop_.snapshot(); }
    /// What a technician should know, though nothing is wrong yet.
    [[nodiscard]] std::vector<std::string> warnings() const;

    [[nodiscard]] std::optional<Outlook> outlook(const Snapshot& now) { return estimates_.outlook(now); }
    /// Asks the planner again if the bench is waiting for it, in case it could not read the store before.
    void remind_planner(const Snapshot& now) {
        if (!now.queue.empty() && !now.run) adviser_.request(now.queue.front().id);
    }

    /// Adds a warning to the event log, in step with the controller's own entries.
    void warn(std::string message) { inbox_.post({LogEntry{Level::warning, EventKind::warning, std::move(message)}}); }

    /// Throws BadInput.
    QueuedCampaign submit(const Campaign& campaign, const std::string& who);
    /// Throws Refusal. Returns once the verb is durable, except that `stop` waits for no disk.
    void request(Request request);
    LogEntry exclude(const Subject& subject, const std::optional<std::string>& reason, const std::string& who);
    LogEntry note(const Subject& subject, const std::string& text, const std::string& who);
    /// The online fit, or for another campaign one that is kept until the data change.
    std::shared_ptr<const Analysis> analysis(const StoredCampaign& campaign);

    /// Calls `reader` with a connection that no write holds up.
    template <class Reader>
    auto read(Reader&& reader) {
        const std::lock_guard lock{reading_};
        return std::forward<Reader>(reader)(reader_);
    }

    /// False when the bench could not be confirmed safe.
    bool shut_down() { return loop_.shut_down(); }

private:
    Recovered take_up();
    void on_stored(const Stored& stored, std::span<const Batch> batches);
    void require_same_kind(const Request& request);
    /// The refusal, and the number of batches recorded by then.
    using Answer = std::pair<std::string, std::uint64_t>;
    std::future<Answer> post(Event event);
    static Answer await(std::future<Answer>& answer);

    Bench bench_;
    std::string path_;
    Inbox inbox_;
    std::unique_ptr<Backend> backend_;
    Origin origin_;
    Descriptor lock_;
    std::mutex editing_, reading_, ordering_;
    std::atomic<std::uint64_t> stops_ = 0;
    Database editor_, reader_;
    struct {
        std::mutex mutex;
        /// The campaign, and the revision of the data.
        std::pair<CampaignId, std::int64_t> of;
        std::shared_ptr<const Analysis> analysis;
    } offline_;
    Refitter refitter_;
    Estimates estimates_{bench_};
    Adviser adviser_;
    bool store_failed_ = false;
    StoreWriter writer_;
    ControlLoop loop_;
};

}  // namespace twistbench
