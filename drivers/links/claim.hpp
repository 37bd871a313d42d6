#pragma once

#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "drivers/descriptor.hpp"

/// Who on this PC is using a bench's instruments. A claim is a name in the kernel's abstract socket space: it needs no
/// folder that all users can write, and it ends with its process however that ends.
namespace twistbench {

enum class Claimant { controller, simulator };

/// The claims last as long as the descriptors. Empty when another process has claimed one of the instruments so.
std::optional<std::vector<Descriptor>> claim(const Bench& bench, Claimant as);

enum class Share { none, some, all };
/// How many of the instruments are claimed so.
Share is_claimed(const Bench& bench, Claimant as);

/// By its file, or because `twistbench sim` serves any of its instruments.
bool is_simulated(const Bench& bench);

}  // namespace twistbench
