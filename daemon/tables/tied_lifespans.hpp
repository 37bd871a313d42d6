#pragma once

#include <optional>
#include <string>

#include "model/lifespan.hpp"

namespace twistbench {

/// For a table that tells no outcomes. Specimens that share its longest time were most likely taken off together.
std::optional<std::string> warning_of_unmarked_survivors(const LifespanTable& table);

}  // namespace twistbench
