#pragma once

#include "drivers/trace/replay.hpp"

namespace twistbench {

/// What a board's driver sends depends on the clock and on chance. So its session is given the recorded orders and
/// lines, and the trips that it makes of them are compared.
Replay replay_board(const TraceDocument& trace, const InstrumentConfig& config);

}  // namespace twistbench
