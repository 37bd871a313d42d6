#pragma once

#include "daemon/control/parts.hpp"

namespace twistbench {

/// While HV is rising or held: faults, re-arms or pauses when the stress or the temperature is not what the run needs.
void supervise_stress(Parts& parts);

}  // namespace twistbench
