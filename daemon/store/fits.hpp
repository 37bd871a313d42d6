#pragma once

#include "daemon/records/records.hpp"
#include "daemon/store/sqlite.hpp"

namespace twistbench {

struct StoredFit {
    std::string at, model;
    /// JSON.
    std::string result;
};

void save_fits(Database& database, CampaignId id, const std::vector<StoredFit>& fits);
/// The last `limit` fits of a model, oldest first.
std::vector<StoredFit> fit_history(Database& database, CampaignId id, const std::string& model, int limit);

}  // namespace twistbench
