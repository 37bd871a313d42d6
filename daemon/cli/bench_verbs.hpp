#pragma once

#include "daemon/cli/verb.hpp"

/// The verbs that reach the instruments with no daemon.
namespace twistbench {

int probe(const Arguments& arguments);
int make_safe(const Arguments& arguments);
int simulate_instruments(const Arguments& arguments);

}  // namespace twistbench
