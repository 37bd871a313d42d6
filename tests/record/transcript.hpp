#pragma once

#include <cstdint>
#include <string>

namespace twistbench {

/// Every command, record and refusal of a random campaign, and each change of its status, with their times.
std::string transcript_of(std::uint64_t seed);

}  // namespace twistbench
