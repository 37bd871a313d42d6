#include "daemon/service/analysis_cache.hpp"

#include "daemon/service/refitter.hpp"
#include "daemon/store/queries.hpp"

namespace twistbench {

std::shared_ptr<const Analysis> AnalysisCache::analysis_of(CampaignId campaign) {
    const std::lock_guard lock{mutex_};
    Database& database = connection_.database();

    const ReadTransaction one_state{database};
    const std::int64_t revision = data_revision(database, campaign);
    const bool is_current = campaign == campaign_ && revision == revision_;
    if (analysis_ && is_current) return analysis_;

    // The old one goes first, so that there are never two in memory.
    analysis_.reset();
    analysis_ = analyze_stored(database, campaign);
    campaign_ = campaign;
    revision_ = revision;
    return analysis_;
}

}  // namespace twistbench
