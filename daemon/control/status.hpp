#pragma once

#include <vector>

#include "daemon/control/parts.hpp"
#include "daemon/control/snapshot.hpp"

/// What the parts say, put together for a person. Nothing here changes anything.
namespace twistbench {

Hv hv_status(const Parts& parts);
/// Empty when it is safe to open.
std::vector<UnmetCondition> door_verdict(const Parts& parts);
Snapshot snapshot_of(const Parts& parts);

}  // namespace twistbench
