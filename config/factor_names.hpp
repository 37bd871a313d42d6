#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace twistbench {

/// Whether they differ by at most one letter that is added, dropped, changed or swapped with the next.
bool is_one_slip_apart(std::string_view a, std::string_view b);

/// Why a lab cannot give this name to a factor of its own, with the remedy. Empty when it can.
std::optional<std::string> objection_to_factor_name(std::string_view name);

/// What follows the number in a level as it is written: "us" for "1 us".
std::string unit_in_level(std::string_view level);

}  // namespace twistbench
