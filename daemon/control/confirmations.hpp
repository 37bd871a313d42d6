#pragma once

#include "daemon/control/parts.hpp"

namespace twistbench {

/// Logs what has come to be known since it was ordered: that HV is off, that the chamber is set to ambient, or that the
/// voltage could not be verified.
void log_confirmations(Parts& parts);

}  // namespace twistbench
