#pragma once

#include <optional>
#include <string>
#include <vector>

#include "model/units.hpp"

namespace twistbench {

/// Runs a program with no shell, gives it `input`, and kills it with its children at the time limit.
/// Returns what went wrong, if anything.
std::optional<std::string> run_command(const std::vector<std::string>& words, const std::string& input, Duration limit);

}  // namespace twistbench
