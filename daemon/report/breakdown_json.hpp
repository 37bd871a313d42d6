#pragma once

#include "daemon/report/json.hpp"
#include "model/breakdown/result.hpp"

namespace twistbench {

/// With keys that end in _kV.
Json volts_json(const Interval& volts);
Json breakdown_json(const BreakdownResult& result);

}  // namespace twistbench
