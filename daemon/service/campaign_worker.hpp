#pragma once

#include <condition_variable>
#include <functional>
#include <set>
#include <thread>

#include "daemon/records/records.hpp"

namespace twistbench {

/// Does a job for each campaign that is asked for, on a thread of its own and at low priority.
/// Requests that arrive during a job become one more job, so it never queues up behind itself.
class CampaignWorker {
public:
    /// What a job throws is logged after `complaint`. Requests in quick succession are gathered for as long as their
    /// job can still end `within` that time.
    CampaignWorker(std::function<void(CampaignId)> job, std::string complaint, Duration within = {})
        : job_{std::move(job)}, complaint_{std::move(complaint)}, within_{within} {}
    /// Finishes the jobs that are asked for.
    ~CampaignWorker();

    void request(CampaignId campaign);
    /// Waits until all that was asked for is done.
    void drain();

private:
    void work();

    std::function<void(CampaignId)> job_;
    std::string complaint_;
    Duration within_;
    std::mutex mutex_;
    std::condition_variable changed_;
    std::set<CampaignId> wanted_;
    bool busy_ = false, stopping_ = false;
    std::thread thread_{[this] { work(); }};
};

}  // namespace twistbench
