#pragma once

#include <string>

#include "model/analysis_result.hpp"

namespace twistbench {

/// The conclusion about life, with that about breakdown voltage before it, after it or in its place.
std::string with_breakdown_text(const std::string& name, const Analysis& analysis, const std::string& life_text);

}  // namespace twistbench
