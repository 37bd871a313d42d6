#include "daemon/service/analysis_cache.hpp"

#include "daemon/service/refitter.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"

namespace twistbench {

std::shared_ptr<const Analysis> AnalysisCache::analysis_of(CampaignId campaign) {
    const std::lock_guard lock{mutex_};
    if (!database_) database_ = open_database(database_path_, Access::read);

    const ReadTransaction one_state{*database_};
    const std::int64_t revision = data_revision(*database_, campaign);
    const bool is_current = campaign == campaign_ && revision == revision_;
    if (analysis_ && is_current) return analysis_;

    // The old one goes first, so that there are never two in memory.
    analysis_.reset();
    analysis_ = analyze_stored(*database_, campaign);
    campaign_ = campaign;
    revision_ = revision;
    return analysis_;
}

}  // namespace twistbench
