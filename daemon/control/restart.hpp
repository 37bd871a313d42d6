#pragma once

#include "daemon/control/parts.hpp"
#include "daemon/records/records.hpp"

namespace twistbench {

/// Takes up what the store held at the start: the open run, and the doubts that an outage leaves.
void take_recovered(Parts& parts, const Recovered& recovered);

}  // namespace twistbench
