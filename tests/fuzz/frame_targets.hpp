#pragma once

#include <string_view>

namespace twistbench {

/// The first byte chooses a framing. The rest is what arrives, and is also sent as a text.
void fuzz_frames(std::string_view bytes);
/// The first byte chooses a simulated instrument, which gets the rest as its commands.
void fuzz_commands(std::string_view bytes);

}  // namespace twistbench
