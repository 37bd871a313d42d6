#include <cstdint>
#include <cstdlib>
#include <stdexcept>

#include "tests/fuzz/targets.hpp"

// libFuzzer's entry point. TWISTBENCH_FUZZ names the target.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const char* const name = secure_getenv("TWISTBENCH_FUZZ");
    for (const twistbench::FuzzTarget& target : twistbench::fuzz_targets()) {
        if (name == nullptr || target.name != name) continue;
        target.take({reinterpret_cast<const char*>(data), size});
        return 0;
    }
    throw std::invalid_argument{"Set TWISTBENCH_FUZZ to a folder's name in tests/fuzz/inputs."};
}
