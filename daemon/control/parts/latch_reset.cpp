#include "daemon/control/parts/latch_reset.hpp"

#include <chrono>

namespace twistbench {
namespace {

/// Longer than a PLC's scan.
constexpr Duration reset_pulse = std::chrono::milliseconds{30};

}  // namespace

void LatchReset::request() {
    if (wired_ && is_done()) step_ = Step::waiting;
}

void LatchReset::advance(Instant now, const Facts& facts) {
    switch (step_) {
        case Step::done: break;
        case Step::waiting:
            if (facts.allowed) move_to(Step::raising, now);
            break;
        case Step::raising:
            if (facts.output_confirmed) move_to(Step::holding, now);
            break;
        case Step::holding:
            if (now - since_ >= reset_pulse) move_to(Step::lowering, now);
            break;
        case Step::lowering:
            if (facts.output_confirmed) move_to(Step::reading, now);
            break;
        case Step::reading:
            if (facts.detectors_read) move_to(Step::done, now);
            break;
    }
}

void LatchReset::move_to(Step step, Instant now) {
    step_ = step;
    since_ = now;
}

}  // namespace twistbench
