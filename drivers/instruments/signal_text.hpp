#pragma once

#include <span>
#include <string>

#include "config/instrument.hpp"

namespace twistbench {

/// For a person: "23.5 °C" or, from channel `first` on, "1: on, 2: off".
std::string show_signal_values(const SignalConfig& signal, ChannelId first, std::span<const double> values);

}  // namespace twistbench
