#pragma once

#include "daemon/report/data_set.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/sqlite.hpp"

namespace twistbench {

/// A stored campaign as the analysis and the report need it. Living specimens count as censored.
DataSet stored_data(Database& database, const StoredCampaign& campaign);

}  // namespace twistbench
