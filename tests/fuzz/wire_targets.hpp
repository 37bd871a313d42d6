#pragma once

#include <string_view>

namespace twistbench {

/// A trace file, which is read and then replayed against a profile of each protocol.
void fuzz_trace(std::string_view bytes);
/// An HTTP reply, whole and byte by byte.
void fuzz_http_reply(std::string_view bytes);

}  // namespace twistbench
