#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <stdexcept>
#include <string_view>

#include "tests/fuzz/targets.hpp"

namespace {

const twistbench::FuzzTarget& chosen_target() {
    if (const char* const name = secure_getenv("TWISTBENCH_FUZZ")) {
        for (const twistbench::FuzzTarget& target : twistbench::fuzz_targets()) {
            if (target.name == name) return target;
        }
    }
    throw std::invalid_argument{"Set TWISTBENCH_FUZZ to a folder's name in tests/fuzz/inputs."};
}

}  // namespace

// libFuzzer's entry point.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const twistbench::FuzzTarget& target = chosen_target();
    target.take(std::string_view{reinterpret_cast<const char*>(data), size});
    return 0;
}
