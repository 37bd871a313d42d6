#include "daemon/store/fits.hpp"

#include <algorithm>

namespace twistbench {
namespace {

/// A model whose runs have not changed gives the same answer again.
bool repeats_last_fit(Database& database, CampaignId id, const StoredFit& fit) {
    const std::vector<StoredFit> last = fit_history(database, id, fit.model, 1);
    return !last.empty() && last.front().result == fit.result;
}

}  // namespace

void save_fits(Database& database, CampaignId id, const std::vector<StoredFit>& fits) {
    Transaction transaction{database};
    for (const StoredFit& fit : fits) {
        if (repeats_last_fit(database, id, fit)) continue;
        database.run("INSERT INTO fits (campaign_id, at, model, result) VALUES (?, ?, ?, ?)", id, fit.at, fit.model,
                     fit.result);
    }
    transaction.commit();
}

std::vector<StoredFit> fit_history(Database& database, CampaignId id, const std::string& model, int limit) {
    Rows rows = database.query(
        "SELECT at, result FROM fits WHERE campaign_id = ? AND model = ? ORDER BY id DESC LIMIT ?", id, model, limit);
    std::vector<StoredFit> fits;
    while (rows.next()) fits.push_back({.at = rows.text("at"), .model = model, .result = rows.text("result")});
    std::reverse(fits.begin(), fits.end());
    return fits;
}

}  // namespace twistbench
