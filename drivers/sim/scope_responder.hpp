#pragma once

#include <memory>

#include "config/bench.hpp"
#include "drivers/sim/plant.hpp"
#include "drivers/sim/responder.hpp"

namespace twistbench {

/// The bench's oscilloscope, on the plant's wave. Each specimen that is connected slows the edge and damps it.
std::unique_ptr<Responder> scope_responder(const Bench& bench, Plant& plant);

}  // namespace twistbench
