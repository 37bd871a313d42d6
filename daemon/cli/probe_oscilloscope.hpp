#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "config/oscilloscope.hpp"
#include "drivers/trace/tracing.hpp"

namespace twistbench {

/// Measures the wave once, and hands each finding to `show_finding`. Throws when the scope cannot measure at all.
void probe_oscilloscope(const Oscilloscope& scope, WireTrace* trace,
                        const std::function<void(std::string_view label, const std::string& text)>& show_finding);

}  // namespace twistbench
