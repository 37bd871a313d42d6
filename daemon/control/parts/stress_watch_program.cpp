#include <algorithm>
#include <cmath>
#include <iterator>
#include <optional>

#include "daemon/control/parts/stress_watch.hpp"

// How the watch follows a voltage that a program moves.
namespace twistbench {

void StressWatch::confirm_hv_on(Instant time) {
    if (!lead_in_ || !lead_in_->awaits_hv_on) return;
    lead_in_->awaits_hv_on = false;
    on_since_ = time;
}

void StressWatch::end_lead_in_if_proved() {
    if (!lead_in_ || !is_certain() || !corridor_->shows_voltage(std::abs(latest_voltage().value))) return;
    if (std::ranges::any_of(read_backs_, &ReadBack::is_excused)) return;

    // What was excused has let the ramp go on, but is no proof.
    if (lead_in_->excused_until) {
        ledger_.retract_certain_since(*switched_on_at_);
        on_since_ = std::max(*on_since_, *lead_in_->excused_until);
    }
    lead_in_.reset();
    corridor_->end_lead_in();
}

void StressWatch::move_voltage(Instant now, Voltage setpoint) {
    if (!corridor_) return;
    stress_.set(Factor::voltage, setpoint.value);
    corridor_->move_to(now, setpoint.value);
}

void StressWatch::confirm_voltage(Instant now) {
    if (corridor_) corridor_->confirm(now);
}

double StressWatch::highest_setpoint() const {
    return corridor_ ? corridor_->span().high : stress_.voltage().value;
}

bool StressWatch::is_on_its_way(Instant now) const {
    if (lead_in_ && lead_in_->awaits_hv_on) return true;
    if (!on_since_ || !corridor_ || !corridor_->is_between_steps(now)) return false;
    return std::all_of(std::next(read_backs_.begin()), read_backs_.end(),
                       [](const ReadBack& read_back) { return read_back.good_since.has_value(); });
}

Exposure StressWatch::reached(Instant now) const {
    const std::optional<Range<Instant>> span = certain_span();
    if (!span) return ledger_.low(now);
    const Instant known_until = std::min(now, std::max(span->low, span->high));
    return ledger_.low(known_until) + (now - known_until);
}

}  // namespace twistbench
