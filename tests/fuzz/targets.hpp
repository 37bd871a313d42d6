#pragma once

#include <span>
#include <string_view>

namespace twistbench {

/// Takes any bytes. It throws when its parser breaks a promise; a clean refusal is none.
struct FuzzTarget {
    std::string_view name;
    void (*take)(std::string_view bytes);
};

std::span<const FuzzTarget> fuzz_targets();

}  // namespace twistbench
