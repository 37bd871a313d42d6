#pragma once

#include <map>
#include <mutex>

#include "config/bench.hpp"
#include "daemon/control/snapshot.hpp"
#include "model/plan/outlook.hpp"

namespace twistbench {

/// The finish times in the status. Its functions may be called from any thread.
class Estimates {
public:
    struct Basis {
        Basis(const Planning& planning, const Standing& standing, std::vector<PlannedRun> runs);

        std::vector<PlannedRun> pending;
        FinishTimes finish_times;
    };

    explicit Estimates(const Bench& bench) : bench_{bench} {}

    /// With none, the campaign is forgotten.
    void keep(CampaignId campaign, std::shared_ptr<const Basis> basis);
    [[nodiscard]] std::shared_ptr<const Basis> basis_of(CampaignId campaign);
    /// Empty with no campaign, and for a moment after one is queued.
    [[nodiscard]] std::optional<Outlook> outlook(const Snapshot& now);

private:
    [[nodiscard]] Outlook work_out(const Basis& basis, const Snapshot& now) const;

    const Bench& bench_;
    std::mutex mutex_;
    std::map<CampaignId, std::shared_ptr<const Basis>> bases_;
    /// Many clients may ask each second.
    struct {
        std::mutex mutex;
        std::tuple<std::shared_ptr<const Basis>, State, int, int> of;
        Instant at;
        Outlook outlook;
    } latest_;
};

}  // namespace twistbench
