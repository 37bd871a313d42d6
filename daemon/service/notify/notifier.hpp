#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <variant>
#include <vector>

#include "config/bench.hpp"
#include "daemon/control/snapshot.hpp"
#include "daemon/records/records.hpp"
#include "daemon/service/live_store.hpp"
#include "daemon/service/notify/announcer.hpp"
#include "daemon/service/notify/courier.hpp"
#include "daemon/store/provenance.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// Tells people what a running daemon's bench does: an `Announcer` decides, on a thread of its own, and a `Courier`
/// delivers. Its functions may be called from any thread, and only `send_test` waits for anything.
class Notifier {
public:
    /// The bench must have a command under [notify].
    Notifier(Bench bench, std::string database_path);
    /// Sends what is waiting, for at most one more time limit.
    ~Notifier();

    /// From now on the campaigns' names come from there, as the path may pass to another file.
    void follow(std::shared_ptr<LiveStore> store);

    [[nodiscard]] bool wants(const LogEntry& entry) const { return announcer_.listens_for(entry.kind); }
    void take(const LogEntry& entry, WallTime at, bool simulated);
    /// Call every few hundred milliseconds, also when there is no snapshot.
    void observe(std::optional<Snapshot> snapshot, bool simulated);
    /// The daemon ends in good order. `farewell` says what it leaves undone or unsafe, if anything.
    void take_leave(std::string farewell, bool simulated);

    /// Runs the command once. Returns what went wrong, if anything.
    std::optional<std::string> send_test(const std::string& who, bool simulated);
    [[nodiscard]] Courier::Report report() const { return courier_.report(); }
    /// Sentences for the status.
    [[nodiscard]] std::vector<std::string> warnings() const;

private:
    struct Leave {
        std::string farewell;
    };
    struct Input {
        std::variant<LogEntry, std::optional<Snapshot>, Leave> what;
        Instant now;
        WallTime at;
        bool simulated = false;
    };

    void push(Input input);
    void work();
    void handle(const Input& input, const LogEntry& entry);
    void handle(const Input& input, const std::optional<Snapshot>& snapshot);
    void handle(const Input& input, const Leave& leave);
    Letter letter_of(const Notice& notice, const Input& input);
    std::optional<std::string> campaign_name(CampaignId campaign);

    Bench bench_;
    std::string database_path_;
    Courier courier_;
    /// For `alive_command`.
    std::optional<Courier> alive_courier_;

    // These belong to the thread.
    Announcer announcer_;
    std::optional<Announcer::Told> told_;
    Handover handover_;
    std::map<CampaignId, std::string> campaign_names_;
    /// That of the run in the latest snapshot.
    struct SeenProgram {
        RunKey run;
        std::shared_ptr<const Program> program;
        Exposure position{};
    };
    SeenProgram seen_program_;

    /// The control loop takes this, so it is held only to move an input.
    std::mutex mutex_;
    std::shared_ptr<LiveStore> store_;
    std::condition_variable wake_;
    std::deque<Input> inputs_;
    bool is_ending_ = false;

    std::thread thread_;
};

}  // namespace twistbench
