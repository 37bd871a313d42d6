#pragma once

#include <string>

#include "config/instrument.hpp"
#include "drivers/sim/plant.hpp"

namespace twistbench {

/// Acts on one request as an XP Glassman supply would, and returns its reply.
std::string answer_as_glassman(const InstrumentConfig& config, Plant& plant, const std::string& request);

}  // namespace twistbench
