#pragma once

#include <string>
#include <vector>

#include "config/oscilloscope.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/scope/wave_seen.hpp"

namespace twistbench {

/// Checks that the right instrument answers, and returns what it found, in words. Throws LinkError or DeviceError.
std::vector<std::string> identify_oscilloscope(const Oscilloscope& scope, Transport& transport);

/// Identifies the scope, sets it up, checks that it is acquiring, and reads each of its signals. Throws LinkError or
/// DeviceError when it cannot measure at all.
WaveSeen measure_wave(const Oscilloscope& scope, Transport& transport);

}  // namespace twistbench
