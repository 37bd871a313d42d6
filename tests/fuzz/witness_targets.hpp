#pragma once

#include <string_view>

namespace twistbench {

/// The bytes are what a board sends. A line that ends in `#` gets its checksum there, which no fuzzer would guess.
void fuzz_board(std::string_view bytes);
/// The first byte chooses the oscilloscope, and zero bytes part its replies.
void fuzz_scope(std::string_view bytes);

}  // namespace twistbench
