#pragma once

#include <string>

#include "daemon/report/json.hpp"

namespace twistbench {

/// The API's status, for a terminal.
std::string status_text(const Json& status);
/// Its first lines alone: what is happening, the door, and what to do next.
std::string brief_status_text(const Json& status);

}  // namespace twistbench
