#include "daemon/service/refitter.hpp"

#include <utility>
#include <vector>

#include "daemon/report/analysis_json.hpp"
#include "daemon/report/json.hpp"
#include "daemon/store/fits.hpp"
#include "daemon/store/schema.hpp"
#include "model/analysis.hpp"

namespace twistbench {

std::shared_ptr<const Analysis> analyze_stored(Database& database, CampaignId campaign) {
    const AnalysisSpec spec = campaign_file(database, campaign_with_id(database, campaign)).analysis;
    return std::make_shared<const Analysis>(analyze(stored_rows(database, campaign, Living::censored), spec));
}

Refitter::Refitter(StoreConnection connection, std::function<WallTime()> clock)
    : connection_{std::move(connection)}, clock_{std::move(clock)} {
    commit_without_syncing(connection_.database());
}

std::shared_ptr<const Analysis> Refitter::latest(CampaignId campaign) const {
    const std::lock_guard lock{mutex_};
    if (campaign != latest_campaign_) return nullptr;
    return latest_;
}

void Refitter::refit(CampaignId campaign) {
    Database& database = connection_.database();
    const std::shared_ptr<const Analysis> analysis = analyze_stored(database, campaign);
    {
        const std::lock_guard lock{mutex_};
        latest_campaign_ = campaign;
        latest_ = analysis;
    }

    std::vector<StoredFit> fits;
    fits.reserve(analysis->models.size());
    for (const ModelResult& model : analysis->models) {
        fits.push_back(
            {.at = iso_time(clock_()), .model = model.spec.name, .result = json_text(model_summary_json(model))});
    }
    if (connection_.is_writable()) save_fits(database, campaign, fits);
}

}  // namespace twistbench
