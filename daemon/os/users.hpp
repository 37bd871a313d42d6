#pragma once

#include <string>

namespace twistbench {

/// The account's name, or "uid N" when it has none. It may ask a directory server.
std::string user_name(unsigned uid);

}  // namespace twistbench
