#pragma once

#include "daemon/control/parts.hpp"
#include "drivers/scope/wave_seen.hpp"

/// What the oscilloscope has seen goes into the run's record. None of it is a read-back.
namespace twistbench {

void take(Parts& parts, const WaveSeen& seen);
/// Call once the state is settled, and before the outputs are derived.
void follow_wave(Parts& parts);

}  // namespace twistbench
