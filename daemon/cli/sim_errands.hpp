#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "config/bench.hpp"
#include "drivers/sim/plant.hpp"

namespace twistbench {

/// What `commission` asks of a person, typed into `sim`. Returns a line that says what was done, or nothing for any
/// other command. Throws BadInput.
std::optional<std::string> do_commissioning_errand(std::string_view command, std::string_view rest, const Bench& bench,
                                                   Plant& plant);

}  // namespace twistbench
