#pragma once

#include <string>

#include "daemon/control/snapshot.hpp"

/// The two sentences of the status, from the rest of the snapshot.
namespace twistbench {

/// What is happening.
std::string summary_of(const Snapshot& bench);
/// The next thing for a person to do.
std::string next_action_of(const Snapshot& bench);

}  // namespace twistbench
