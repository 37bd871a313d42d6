#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "config/bench.hpp"
#include "daemon/os/thread.hpp"
#include "daemon/records/records.hpp"
#include "daemon/service/live_store.hpp"
#include "daemon/store/provenance.hpp"
#include "model/instant.hpp"

namespace twistbench {

/// Runs the lab's command for each event that a person may want to hear of, one at a time, on a thread of its own.
class Notifier {
public:
    Notifier(const Bench& bench, std::string database_path);
    /// Sends what is waiting, for at most one more time limit.
    ~Notifier();

    /// From now on the campaigns' names come from there, as the path may pass to another file.
    void follow(std::shared_ptr<LiveStore> store);

    [[nodiscard]] bool wants(const LogEntry& entry) const;
    /// Never blocks.
    void take(const LogEntry& entry, WallTime at, bool simulated);

private:
    struct Notice {
        LogEntry entry;
        WallTime at;
        bool simulated = false;
    };

    void work();
    /// Empty when it is time to end.
    std::optional<Notice> await_notice();
    void send(const Notice& notice) const;
    [[nodiscard]] std::string campaign_name(CampaignId campaign) const;
    [[nodiscard]] std::string document(const Notice& notice) const;

    NotifyRules rules_;
    std::string bench_name_;
    std::string database_path_;

    mutable std::mutex mutex_;
    std::shared_ptr<LiveStore> store_;
    std::condition_variable wake_;
    std::deque<Notice> waiting_;
    std::optional<Instant> stop_by_;

    std::thread thread_ = start_thread([this] { work(); });
};

}  // namespace twistbench
