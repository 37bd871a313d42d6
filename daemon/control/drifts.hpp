#pragma once

#include "daemon/control/parts.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// An output reads back otherwise than it was written. It is corrected only toward safety: what is found on is switched
/// off again, and what is found off is a fault and stays off.
void take_drift(Parts& parts, InstrumentId instrument, const Drift& drift);

}  // namespace twistbench
