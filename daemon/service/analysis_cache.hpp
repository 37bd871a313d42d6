#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "daemon/records/records.hpp"
#include "daemon/store/sqlite.hpp"
#include "model/analysis_result.hpp"

namespace twistbench {

/// The fit of the campaign that was last asked for, kept until its data change. It may be used from any thread.
class AnalysisCache {
public:
    explicit AnalysisCache(std::string database_path) : database_path_{std::move(database_path)} {}

    std::shared_ptr<const Analysis> analysis_of(CampaignId campaign);

private:
    std::string database_path_;

    std::mutex mutex_;
    /// Its own, as a long fit must not hold up the other readers. It is opened when it is first needed.
    std::optional<Database> database_;
    CampaignId campaign_ = 0;
    std::int64_t revision_ = 0;
    std::shared_ptr<const Analysis> analysis_;
};

}  // namespace twistbench
