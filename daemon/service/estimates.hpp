#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "daemon/control/snapshot.hpp"
#include "daemon/records/records.hpp"
#include "model/instant.hpp"
#include "model/plan/outlook.hpp"

namespace twistbench {

/// The finish times in the status. Its functions may be called from any thread.
class Estimates {
public:
    /// What the adviser has worked out from the store.
    struct Basis {
        Basis(const Planning& planning, const CompletedRuns& completed, std::vector<PlannedRun> pending_runs);

        /// The runs that have not ended, in the order of running.
        std::vector<PlannedRun> pending;
        FinishTimes finish_times;
    };

    explicit Estimates(const Bench& bench) : bench_{bench} {}

    void keep(CampaignId campaign, std::shared_ptr<const Basis> basis);
    void forget(CampaignId campaign);
    /// Null when none is kept.
    [[nodiscard]] std::shared_ptr<const Basis> basis_of(CampaignId campaign);
    /// Empty with no campaign, and for a moment after one is queued.
    [[nodiscard]] std::optional<Outlook> outlook(const Snapshot& now);

private:
    /// When any of this changes, an outlook is out of date at once.
    struct CacheKey {
        std::shared_ptr<const Basis> basis;
        State state = State::idle;
        int run_number = 0;
        int alive = 0;

        friend bool operator==(const CacheKey&, const CacheKey&) = default;
    };

    struct CachedOutlook {
        CacheKey key;
        Instant at;
        Outlook outlook;
    };

    const Bench& bench_;

    std::mutex bases_mutex_;
    std::map<CampaignId, std::shared_ptr<const Basis>> bases_;

    /// Many clients may ask each second.
    std::mutex cache_mutex_;
    CachedOutlook cached_;
};

}  // namespace twistbench
