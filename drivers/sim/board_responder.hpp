#pragma once

#include <memory>

#include "config/instrument.hpp"
#include "drivers/sim/plant.hpp"
#include "drivers/sim/responder.hpp"

namespace twistbench {

/// A detector board that reports the plant's trips by itself.
std::unique_ptr<Responder> board_responder(const InstrumentConfig& config, Plant& plant);

}  // namespace twistbench
