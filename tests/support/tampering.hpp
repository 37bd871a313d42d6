#pragma once

#include <variant>

#include "tests/support/scenario.hpp"

/// Instruments that lie to the controller, whatever the plant does.
namespace twistbench {

/// The next `count` readings of a signal show `value`, on every channel if it has any.
inline void misread(Scenario& bench, Signal signal, double value, int count = 1'000'000) {
    bench.tamper_event = [=](Event& event) mutable {
        auto* poll = std::get_if<Poll>(&event);
        if (poll == nullptr) return;
        for (Reading& reading : poll->readings) {
            if (reading.signal != signal || count == 0) continue;
            --count;
            reading.value = value;
            for (double& channel : reading.channels) channel = value;
        }
    };
}

inline void refuse_writes(Scenario& bench, Signal signal) {
    bench.tamper_event = [=](Event& event) {
        auto* written = std::get_if<Written>(&event);
        if (written != nullptr && written->command.signal == signal) written->error = "refused";
    };
}

}  // namespace twistbench
