#include "daemon/store/fits.hpp"

#include <algorithm>

namespace twistbench {

void save_fits(Database& database, CampaignId id, const std::vector<StoredFit>& fits) {
    Transaction transaction{database};
    for (const StoredFit& fit : fits) {
        // A model whose runs have not changed gives the same answer again, and that is no news.
        if (const auto last = fit_history(database, id, fit.model, 1); !last.empty() && last[0].result == fit.result)
            continue;
        database.run("INSERT INTO fits (campaign_id, at, model, result) VALUES (?, ?, ?, ?)", id, fit.at, fit.model,
                     fit.result);
    }
    transaction.commit();
}

std::vector<StoredFit> fit_history(Database& database, CampaignId id, const std::string& model, int limit) {
    std::vector<StoredFit> fits;
    for (Rows rows =
             database.query("SELECT at, result FROM fits WHERE campaign_id = ? AND model = ? ORDER BY id DESC LIMIT ?",
                            id, model, limit);
         rows.next();) {
        fits.push_back({rows.text(0), model, rows.text(1)});
    }
    std::reverse(fits.begin(), fits.end());
    return fits;
}

}  // namespace twistbench
