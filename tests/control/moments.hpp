#pragma once

#include <chrono>
#include <utility>
#include <vector>

#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

/// Times and readings for the tests of the controller's parts.
namespace twistbench {

using namespace std::chrono_literals;

inline constexpr Instant t0{1h};

/// A read that is sent at `time`, and answered a millisecond later.
inline Window read_at(Duration time) {
    return {.sent = t0 + time, .arrived = t0 + time + 1ms};
}

inline Reading reading_of(Signal signal, double value, Duration time) {
    return {.signal = signal, .when = read_at(time), .value = value};
}

inline Reading channels_of(Signal signal, std::vector<double> values, Duration time) {
    return {.signal = signal, .when = read_at(time), .first = {1}, .channels = std::move(values)};
}

}  // namespace twistbench
