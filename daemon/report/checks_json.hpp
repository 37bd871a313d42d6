#pragma once

#include "daemon/report/json.hpp"
#include "model/check_results.hpp"

namespace twistbench {

Json interval_json(const Interval& interval);
/// With keys that end in _s.
Json life_json(const Interval& seconds);
/// Its totals, without the runs.
Json score_json(const Score& score);
/// The fields that these add to a model, and to the whole.
Json checks_json(const ModelChecks& checks);
Json checks_json(const DataChecks& checks);

}  // namespace twistbench
