#include "daemon/service/campaign_worker.hpp"

#include <exception>

#include "daemon/os/priority.hpp"
#include "daemon/service/logging.hpp"
#include "drivers/bench_io.hpp"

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
    Instant gather_until;
    while (const std::optional<CampaignId> campaign = await_request(gather_until)) {
        const Instant start = BenchClock::now();
        run_job(*campaign);

        // The next job may take twice as long.
        const Duration took = BenchClock::now() - start;
        gather_until = start + within_ - 2 * took;
    }
}

std::optional<CampaignId> CampaignWorker::await_request(Instant not_before) {
    std::unique_lock lock{mutex_};
    busy_ = false;
    changed_.notify_all();

    changed_.wait(lock, [&] { return stopping_ || !wanted_.empty(); });
    if (wanted_.empty()) return std::nullopt;

    const Instant now = BenchClock::now();
    if (now < not_before) changed_.wait_for(lock, not_before - now, [&] { return stopping_; });

    busy_ = true;
    return wanted_.extract(wanted_.begin()).value();
}

void CampaignWorker::run_job(CampaignId campaign) {
    try {
        job_(campaign);
        last_failure_.reset();
    } catch (const std::exception& error) {
        const bool is_repeat = last_failure_ && *last_failure_ == error.what();
        if (is_repeat) return;
        last_failure_ = error.what();
        log_line(Level::warning, failure_prefix_ + ": " + error.what() + '.');
    }
}

}  // namespace twistbench
