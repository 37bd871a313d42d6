#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>

#include "daemon/service/campaign_worker.hpp"
#include "daemon/service/store_connection.hpp"
#include "daemon/store/provenance.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/sqlite.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// Refits a campaign's models from the store, in the background.
class Refitter {
public:
    Refitter(StoreConnection connection, std::function<WallTime()> clock);

    void request(CampaignId campaign) { worker_.request(campaign); }
    /// The last fit, if it was of this campaign.
    [[nodiscard]] std::shared_ptr<const Analysis> latest(CampaignId campaign) const;

private:
    /// Breakdowns in quick succession share one refit, as long as that follows each within this time.
    static constexpr std::chrono::milliseconds refit_within{170};

    void refit(CampaignId campaign);

    StoreConnection connection_;
    std::function<WallTime()> clock_;

    mutable std::mutex mutex_;
    CampaignId latest_campaign_ = 0;
    std::shared_ptr<const Analysis> latest_;

    CampaignWorker worker_{[this](CampaignId campaign) { refit(campaign); },
                           "The refit was not stored, and `twistbench fit` can repeat it", refit_within};
};

/// With the models of the campaign's own file. Living specimens count as censored.
std::shared_ptr<const Analysis> analyze_stored(Database& database, CampaignId campaign);

}  // namespace twistbench
