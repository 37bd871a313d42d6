#pragma once

#include "model/random.hpp"
#include "tests/support/scenario.hpp"

namespace twistbench {

/// Gives most runs a ramp, steps or a cycle. The bench must drive the voltage, the frequency and the temperature.
void add_programs(Setup& setup, Random& random);

}  // namespace twistbench
