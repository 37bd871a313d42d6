#pragma once

#include <string>
#include <vector>

#include "daemon/records/records.hpp"
#include "daemon/store/sqlite.hpp"

namespace twistbench {

struct StoredFit {
    std::string at;
    std::string model;
    /// JSON.
    std::string result;
};

/// Stores those that differ from the last fit of their model.
void save_fits(Database& database, CampaignId id, const std::vector<StoredFit>& fits);
/// The last `limit` fits of a model, oldest first.
std::vector<StoredFit> fit_history(Database& database, CampaignId id, const std::string& model, int limit);

}  // namespace twistbench
