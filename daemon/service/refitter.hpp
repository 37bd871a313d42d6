#pragma once

#include "daemon/service/campaign_worker.hpp"
#include "daemon/store/queries.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// Refits a campaign's models from the store, in the background.
class Refitter {
public:
    Refitter(Database database, std::function<WallTime()> clock);

    void request(CampaignId campaign) { worker_.request(campaign); }
    /// The last fit, if it was of this campaign.
    [[nodiscard]] std::shared_ptr<const Analysis> latest(CampaignId campaign) const;

private:
    void refit(CampaignId campaign);

    Database database_;
    std::function<WallTime()> clock_;
    mutable std::mutex mutex_;

    std::pair<CampaignId, std::shared_ptr<const Analysis>> latest_;
    CampaignWorker worker_{[this](CampaignId campaign) { refit(campaign); },
                           "The refit was not stored, and `twistbench fit` can repeat it",
                           std::chrono::milliseconds{170}};
};

}  // namespace twistbench
