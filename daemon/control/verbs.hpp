#pragma once

#include <optional>
#include <string>

#include "daemon/control/events.hpp"
#include "daemon/control/parts.hpp"

namespace twistbench {

/// Does what an operator asks. Returns the reason when it does not.
std::optional<std::string> carry_out(Parts& parts, const Request& request);

}  // namespace twistbench
