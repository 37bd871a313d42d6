#include "drivers/instruments/signal_text.hpp"

#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string show_signal_value(const SignalConfig& signal, double value) {
    if (!std::isfinite(value)) return "no value";
    if (signal.signal == Signal::interlock_ok) return value != 0 ? "closed" : "OPEN";
    if (is_switch(signal.signal) && !signal.counts) return value != 0 ? "on" : "off";
    if (signal.zero_is_off && value == 0) return "off";

    if (signal.signal == Signal::current) return show(Current{value});
    if (const std::optional<Factor> factor = signal.signal.factor()) return show(*factor, value);
    return fmt::to_string(value);
}

}  // namespace

std::string show_signal_values(const SignalConfig& signal, ChannelId first, std::span<const double> values) {
    std::string text;
    int channel = first.number;
    for (const double value : values) {
        if (!text.empty()) text += ", ";
        if (is_per_channel(signal.signal)) text += fmt::format("{}: ", channel++);
        text += show_signal_value(signal, value);
    }
    return text;
}

}  // namespace twistbench
