#pragma once

#include "model/units.hpp"

namespace twistbench {

/// Holds back SIGTERM, SIGINT and SIGHUP, so that the bench is made safe before the process ends.
/// Call before any thread starts.
void hold_stop_signals();
/// Whether one of them came within `patience`.
bool stop_requested(Duration patience);
/// Whether one of them has come. It is left for `stop_requested` to take.
bool stop_is_pending();

}  // namespace twistbench
