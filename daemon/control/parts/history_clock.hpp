#pragma once

#include <chrono>

#include "daemon/control/state.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Says when the next point of the temperature and voltage history is due.
class HistoryClock {
public:
    void note_change_of_state() { state_has_changed_ = true; }

    [[nodiscard]] bool is_due(Instant now, State state) const {
        const Duration period = state == State::idle ? idle_period : working_period;
        return state_has_changed_ || now - counted_from_ >= period;
    }

    void note_point(Instant now) {
        counted_from_ = now;
        // After a change of state, the voltage needs a moment to show it, so another point follows soon.
        if (state_has_changed_) counted_from_ -= working_period - follow_up_after;
        state_has_changed_ = false;
    }

private:
    static constexpr Duration working_period = std::chrono::seconds{10};
    static constexpr Duration idle_period = std::chrono::seconds{60};
    static constexpr Duration follow_up_after = std::chrono::seconds{1};

    Instant counted_from_;
    bool state_has_changed_ = false;
};

}  // namespace twistbench
