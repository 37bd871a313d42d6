#pragma once

#include "daemon/control/parts.hpp"

namespace twistbench {

/// Moves an aging run along its program, if it has one.
void follow_program(Parts& parts);

}  // namespace twistbench
