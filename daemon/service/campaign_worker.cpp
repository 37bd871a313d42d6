#include "daemon/service/campaign_worker.hpp"

#include "daemon/service/logging.hpp"
#include "drivers/bench_io.hpp"
#include "daemon/os/priority.hpp"

namespace twistbench {

CampaignWorker::~CampaignWorker() {
    {
        const std::lock_guard lock{mutex_};
        stopping_ = true;
    }
    changed_.notify_all();
    thread_.join();
}

void CampaignWorker::request(CampaignId campaign) {
    const std::lock_guard lock{mutex_};
    wanted_.insert(campaign);
    changed_.notify_all();
}

void CampaignWorker::drain() {
    std::unique_lock lock{mutex_};
    changed_.wait(lock, [&] { return wanted_.empty() && !busy_; });
}

void CampaignWorker::work() {
    yield_to_control();
    Instant rested_at;
    for (std::string last_error;;) {
        std::unique_lock lock{mutex_};
        busy_ = false;
        changed_.notify_all();
        changed_.wait(lock, [&] { return stopping_ || !wanted_.empty(); });
        if (wanted_.empty()) return;
        if (const Instant now = BenchClock::now(); now < rested_at)
            changed_.wait_for(lock, rested_at - now, [&] { return stopping_; });
        const CampaignId campaign = wanted_.extract(wanted_.begin()).value();
        busy_ = true;
        lock.unlock();
        const Instant start = BenchClock::now();
        try {
            job_(campaign);
            last_error.clear();
        } catch (const std::exception& error) {
            if (std::exchange(last_error, error.what()) != error.what())
                log_line(Level::warning, complaint_ + ": " + last_error + '.');
        }
        // The next job may take twice as long.
        rested_at = start + within_ - 2 * (BenchClock::now() - start);
    }
}

}  // namespace twistbench
