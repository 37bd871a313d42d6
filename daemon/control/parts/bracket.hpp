#pragma once

#include <optional>
#include <string>

#include "daemon/records/records.hpp"
#include "model/lifespan.hpp"

/// From exposures to lifespans, which are stored to the microsecond and rounded outwards.
namespace twistbench {

/// A failure between two exposures. With no `high`, an outage of unknown length has left it without an upper bound.
Lifespan failure_between(Exposure low, std::optional<Exposure> high);
Lifespan survival_of(Exposure exposure);

/// "broke down after 12 min", "survived 3 h".
std::string describe_end(const Lifespan& life);

}  // namespace twistbench
