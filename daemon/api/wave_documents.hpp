#pragma once

#include "daemon/report/cells.hpp"
#include "daemon/report/json.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/sqlite.hpp"

namespace twistbench {

/// What the oscilloscope has measured in a campaign's runs.
Json waves_json(Database& database, const StoredCampaign& campaign);
/// That document as a table with headings, for the terminal and the report.
CellRows wave_rows(const Json& document);
/// The same without the routine measurements, of which a month has thousands, but for the last before each change.
CellRows chief_wave_rows(const Json& document);

}  // namespace twistbench
