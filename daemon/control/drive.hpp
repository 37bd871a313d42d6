#pragma once

#include <vector>

#include "daemon/control/parts.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// Derives every output from where the parts stand, and returns the writes that this takes.
std::vector<Command> drive_outputs(Parts& parts);
/// Repeats the writes that take the stress off, while HV fails to go.
void insist_on_hv_off(Parts& parts);

}  // namespace twistbench
