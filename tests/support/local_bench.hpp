#pragma once

#include <string>

#include "config/bench.hpp"
#include "tests/support/files.hpp"

namespace twistbench {

/// An example bench file with free ports, a serial port in `folder`, and a chamber that takes no time.
std::string local_bench_text(const std::string& example, const Scratch& folder);
/// One run at 2 kV, 10 kHz and 30 °C with a short soak.
std::string one_run_text(int specimens);

}  // namespace twistbench
