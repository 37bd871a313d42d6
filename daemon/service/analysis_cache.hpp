#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <utility>

#include "daemon/records/records.hpp"
#include "daemon/service/store_connection.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// The fit of the campaign that was last asked for, kept until its data change. It may be used from any thread.
class AnalysisCache {
public:
    explicit AnalysisCache(StoreConnection connection) : connection_{std::move(connection)} {}

    std::shared_ptr<const Analysis> analysis_of(CampaignId campaign);

private:
    std::mutex mutex_;
    /// Its own, as a long fit must not hold up the other readers.
    StoreConnection connection_;
    CampaignId campaign_ = 0;
    std::int64_t revision_ = 0;
    std::shared_ptr<const Analysis> analysis_;
};

}  // namespace twistbench
