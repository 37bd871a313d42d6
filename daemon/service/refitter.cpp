#include "daemon/service/refitter.hpp"

#include "daemon/report/analysis_json.hpp"
#include "daemon/store/fits.hpp"
#include "model/analysis.hpp"

namespace twistbench {

Refitter::Refitter(Database database, std::function<WallTime()> clock)
    : database_{std::move(database)}, clock_{std::move(clock)} {
    // A fit can be recomputed, so it need not wait for the disk.
    database_.script("PRAGMA synchronous = NORMAL");
}

std::shared_ptr<const Analysis> Refitter::latest(CampaignId campaign) const {
    const std::lock_guard lock{mutex_};
    return latest_.first == campaign ? latest_.second : nullptr;
}

void Refitter::refit(CampaignId campaign) {
    const AnalysisSpec spec = campaign_file(database_, campaign_with_id(database_, campaign)).analysis;
    const auto analysis =
        std::make_shared<const Analysis>(analyze(stored_rows(database_, campaign, Living::censored), spec));
    {
        const std::lock_guard lock{mutex_};
        latest_ = {campaign, analysis};
    }
    std::vector<StoredFit> fits;
    for (const ModelResult& model : analysis->models)
        fits.push_back({iso_time(clock_()), model.spec.name, json_text(model_summary_json(model))});
    save_fits(database_, campaign, fits);
}

}  // namespace twistbench
