#pragma once

#include "daemon/control/parts.hpp"

namespace twistbench {

/// Moves the bench on by itself as far as the facts allow: through a run, out of it, and up to the next.
void advance_sequence(Parts& parts);

}  // namespace twistbench
