#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <thread>
#include <utility>

#include "daemon/os/thread.hpp"
#include "daemon/records/records.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Does a job for each campaign that is asked for, on a thread of its own and at low priority.
/// Requests that arrive during a job become one more job, so it never queues up behind itself.
class CampaignWorker {
public:
    /// What a job throws is logged after `failure_prefix`. Requests in quick succession are gathered for as long as
    /// their job can still end `within` that time.
    CampaignWorker(std::function<void(CampaignId)> job, std::string failure_prefix, Duration within = {})
        : job_{std::move(job)}, failure_prefix_{std::move(failure_prefix)}, within_{within} {}
    /// Finishes the jobs that are asked for.
    ~CampaignWorker();

    void request(CampaignId campaign);
    /// Waits until all that was asked for is done.
    void drain();

private:
    void work();
    /// Empty when it is time to end.
    std::optional<CampaignId> await_request(Instant not_before);
    void run_job(CampaignId campaign);

    std::function<void(CampaignId)> job_;
    std::string failure_prefix_;
    Duration within_;
    std::optional<std::string> last_failure_;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::set<CampaignId> wanted_;
    bool busy_ = false;
    bool stopping_ = false;

    std::thread thread_ = start_thread([this] { work(); });
};

}  // namespace twistbench
