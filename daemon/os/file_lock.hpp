#pragma once

#include <string>

#include "drivers/descriptor.hpp"

namespace twistbench {

/// Keeps a second daemon off a database for as long as the descriptor is open. Throws when there is one already.
/// Close it only after the process's SQLite connections: closing any descriptor of a file drops their locks too.
Descriptor lock_database(const std::string& path);

}  // namespace twistbench
