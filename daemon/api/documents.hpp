#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "daemon/control/snapshot.hpp"
#include "daemon/report/json.hpp"
#include "daemon/store/corrections.hpp"
#include "daemon/store/queries.hpp"
#include "daemon/store/sqlite.hpp"
#include "model/lifespan.hpp"
#include "model/plan/proposal.hpp"

/// The JSON that the API answers with. The command line builds the same from a database file.
namespace twistbench {

/// An object copies all that it holds each time it grows, and one in braces is built twice. That counts in long lists.
Json object_with_room_for(std::size_t keys);

Json status_json(const Snapshot& snapshot, const Bench& bench);
Json estimates_json(const std::optional<Outlook>& outlook);
Json campaigns_json(Database& database);
Json event_json(const StoredEvent& event);
Json events_json(Database& database, const EventFilter& filter);
Json history_json(Database& database, int limit);
Json lifespans_json(const LifespanTable& table, const std::vector<CorrectedRow>& corrections);

}  // namespace twistbench
