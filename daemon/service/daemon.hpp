#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "daemon/commission/standing.hpp"
#include "daemon/service/adviser.hpp"
#include "daemon/service/analysis_cache.hpp"
#include "daemon/service/backend.hpp"
#include "daemon/service/backup_schedule.hpp"
#include "daemon/service/control_loop.hpp"
#include "daemon/service/crash_guard.hpp"
#include "daemon/service/estimates.hpp"
#include "daemon/service/fault_traces.hpp"
#include "daemon/service/inbox.hpp"
#include "daemon/service/live_store.hpp"
#include "daemon/service/refitter.hpp"
#include "daemon/service/store_connection.hpp"
#include "daemon/service/store_writer.hpp"
#include "daemon/store/amendment.hpp"
#include "daemon/store/annotations.hpp"
#include "daemon/store/corrections.hpp"
#include "daemon/store/queries.hpp"

namespace twistbench {

class Notifier;

/// The bench or the daemon cannot do that now. The message says why.
class Refusal : public std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// A bench at work: the control loop, the store and the refits. Its functions may be called from any thread.
class Daemon {
public:
    /// The backend has made the bench safe already.
    Daemon(Bench bench, std::unique_ptr<Backend> backend, std::string database_path, ControlLoop::LogSink log_sink);

    [[nodiscard]] const Bench& bench() const { return bench_; }
    [[nodiscard]] bool is_simulated() const { return backend_->is_simulated(); }
    [[nodiscard]] std::optional<Snapshot> snapshot() const { return loop_.snapshot(); }
    [[nodiscard]] std::shared_ptr<const Snapshot> published() const { return loop_.published(); }
    [[nodiscard]] const std::shared_ptr<LiveStore>& store() const { return store_; }
    /// What a technician should know, though nothing is wrong yet.
    [[nodiscard]] std::vector<std::string> warnings() const;
    /// Those of them that are about the bench and its disk.
    [[nodiscard]] std::vector<std::string> bench_warnings() const;
    /// As it was at the start: no commissioning can be made beside a daemon. Empty on a bench that has no file.
    [[nodiscard]] const std::optional<CommissioningStanding>& commissioning() const { return commissioning_; }
    void set_sleep_warnings(std::vector<std::string> warnings);

    /// It must outlive the daemon, whose warnings then include its own.
    void report_on(Notifier& notifier) { notifier_ = &notifier; }
    /// Null when nobody is notified.
    [[nodiscard]] Notifier* notifier() const { return notifier_; }
    /// Empty without scheduled backups.
    [[nodiscard]] std::optional<BackupSchedule::Report> backup_report() const;

    [[nodiscard]] std::optional<Outlook> outlook(const Snapshot& now) { return estimates_.outlook(now); }
    /// Asks the planner again if the bench is waiting for it, in case it could not read the store before.
    void remind_planner(const Snapshot& now);

    /// Adds a warning to the event log, in step with the controller's own entries.
    void warn(std::string message);
    /// Adds an entry, and waits at most `timeout` for it and all before it to reach the disk. Throws Refusal.
    void log_durably(LogEntry entry, Duration timeout);

    /// Does what `stop` does, and refuses every verb that leads to HV until `end_sleep`. Throws Refusal.
    void stop_for_sleep();
    void end_sleep() { sleep_under_way_ = false; }

    /// Throws BadInput.
    QueuedCampaign submit(const Campaign& campaign, const std::string& who);
    /// Throws Refusal. Returns once the verb is durable, except that `stop` waits for no disk.
    void request(Request request);
    LogEntry exclude(const Subject& subject, const std::optional<std::string>& reason, const std::string& who);
    LogEntry classify(const Subject& subject, const std::optional<std::string>& mode, const std::string& who);
    LogEntry note(const Subject& subject, const std::string& text, const std::string& who);

    /// With no name, each is about the campaign on the bench. They throw BadInput or Refusal, and return once durable.
    LogEntry repeat(const std::string& campaign, int run, const Asker& asker);
    /// With neither a name nor a run, it puts back the campaign that was aborted last.
    LogEntry restore(const std::string& campaign, std::optional<int> run, const Asker& asker);
    Amendment preview_amendment(const Campaign& file, const Asker& asker);
    /// With a preview's token, it does just what that has shown, or nothing.
    Amendment amend(const Campaign& file, const Asker& asker, const std::string& token);
    Corrected relabel(const Subject& subject, const std::string& label, const Asker& asker);
    Corrected censor(const Subject& subject, Breakdown verdict, const Asker& asker);

    /// The online fit, or for another campaign one that is kept until the data change.
    std::shared_ptr<const Analysis> analysis(const StoredCampaign& campaign);

    /// Calls `reader` with a connection that no write holds up, and that shows one state of the database throughout.
    template <class Reader>
    auto read(Reader&& reader) {
        const std::lock_guard lock{reader_mutex_};
        Database& database = reader_.database();
        const ReadTransaction one_state{database};
        return std::forward<Reader>(reader)(database);
    }

    /// Of what `read` shows.
    StoreVersion store_version();

    LeftAs shut_down() { return loop_.shut_down(); }

private:
    /// The control loop's, to one event.
    struct Answer {
        std::optional<std::string> refusal;
        /// What the event has changed is durable once this many batches are.
        std::uint64_t batches = 0;
    };

    Recovered start_from_store();
    std::unique_ptr<BackupSchedule> schedule_backups();
    std::unique_ptr<FaultTraces> keep_fault_traces();
    ControlLoop::LogSink tracing_faults(ControlLoop::LogSink log_sink);
    void after_write_attempt(const Stored& stored, std::span<const Batch> durable);
    void stop_for_lost_database();
    [[nodiscard]] std::unique_lock<std::mutex> begin_edit();
    void request_background_work(const Record& record);
    void require_same_kind_of_bench();
    void require_same_kind_of_bench(CampaignId id);
    std::future<Answer> post(Event event);
    std::future<Answer> post_in_order_with_stops(Request request);
    static Answer await(std::future<Answer> answer);
    /// It waits some seconds for that.
    bool is_durable(const Answer& answer);
    void require_carried_out(const Answer& answer);

    void let_store_catch_up();
    /// The caller holds `editor_mutex_`, as for `checked_amendment`.
    template <class Work>
    auto edit_in_step(Work&& work);
    Amendment checked_amendment(const Campaign& file, const Asker& asker);
    void require_runnable_here(const Revision& revision);
    LogEntry revise(const std::function<Revision(Database&)>& work_out);
    Corrected correct(const std::function<Corrected(Database&)>& write);

    // Each member may use those above it, so the control loop starts last and ends first.
    Bench bench_;
    std::string database_path_;
    Inbox inbox_;
    std::unique_ptr<Backend> backend_;
    CrashGuard crash_guard_{*backend_};
    Origin origin_;
    std::shared_ptr<LiveStore> store_;
    /// As they were found at the start.
    std::vector<std::string> rescue_files_;
    std::optional<CommissioningStanding> commissioning_;

    std::mutex editor_mutex_;
    StoreConnection editor_;
    std::mutex reader_mutex_;
    StoreConnection reader_;

    std::mutex stop_order_mutex_;
    std::atomic<std::uint64_t> stops_ = 0;
    std::atomic<bool> sleep_under_way_ = false;

    mutable std::mutex sleep_warnings_mutex_;
    std::vector<std::string> sleep_warnings_;

    std::atomic<Notifier*> notifier_ = nullptr;
    std::unique_ptr<BackupSchedule> backups_ = schedule_backups();
    /// Null for a bench with no wires.
    std::unique_ptr<FaultTraces> fault_traces_ = keep_fault_traces();

    AnalysisCache offline_analyses_{{store_, Access::read}};
    Refitter refitter_;
    Estimates estimates_{bench_};
    Adviser adviser_;
    // These two belong to the writer's thread.
    bool last_write_failed_ = false;
    StoreWriter writer_;
    ControlLoop loop_;
};

}  // namespace twistbench
