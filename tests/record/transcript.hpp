#pragma once

#include <cstdint>
#include <string>

namespace twistbench {

/// Every command, record and refusal of a random campaign, each change of its status and of the truth, and
/// the invariant that it breaks, if any.
std::string transcript_of(std::uint64_t seed);

}  // namespace twistbench
