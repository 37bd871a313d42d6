#include "daemon/control/controller.hpp"

// Every output, derived from the state.
namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Duration ramp_step = 100ms;
constexpr Duration hv_off_repeats = 500ms;
constexpr Duration working_traces = 10s;
constexpr Duration idle_traces = 60s;
/// This near to ambient, a chamber that stops will stay safe to touch.
constexpr Kelvins near_ambient{2};

}  // namespace

void Controller::aim_chamber() {
    if (!run_ || run_->ending() || parked_) return chamber_.aim(bench_.chamber.ambient, bench_.limits.touch);
    const Temperature level = run_->stress().temperature;
    chamber_.aim(level, {level - run_->procedure().band, level + run_->procedure().band});
}

void Controller::drive_relays(bool powering) {
    // Relays stay shut while the supply discharges. When HV will not go off, opening them is the last resort.
    const bool all_open = !powering && (supply_.discharged_at() || supply_.failing(now_));
    for (ChannelId channel{1}; channel.number <= bench_.channels; ++channel.number) {
        const bool alive = run_ && run_->is_alive(channel);
        if (powering) {
            outputs_.want(Signal::connect, alive ? 1 : 0, channel);
        } else if (all_open || (run_ && !alive && !bench_.detection.cold_switching)) {
            outputs_.want(Signal::connect, 0, channel);
        }
    }
}

void Controller::drive(std::vector<Command>& commands) {
    const bool powering = state_ == State::aging || (state_ == State::energizing && step_ != Step::settle);
    double volts = powering ? run_->stress().voltage.value : 0;
    if (bench_.supply.ramp && state_ == State::energizing) {
        const Duration ramped =
            step_ == Step::rise ? (now_ - step_since_) / ramp_step * ramp_step + ramp_step : Duration{};
        volts = std::min(volts, *bench_.supply.ramp * to_seconds(ramped));
    }
    outputs_.want(Signal::hv_on, supply_.on() ? 1 : 0);
    outputs_.want(Signal::voltage_setpoint, volts);
    outputs_.want(Signal::wave_on, powering ? 1 : 0);
    drive_relays(powering);
    if (powering) {
        outputs_.want(Signal::frequency_setpoint, run_->stress().frequency.value);
        outputs_.want(Signal::duty_setpoint, run_->procedure().duty_cycle.value_or(0.5));
    } else {
        // A value that the generator refuses must not outlive its run as a fault.
        for (const Signal signal : {Signal::frequency_setpoint, Signal::duty_setpoint}) outputs_.release(signal);
    }

    aim_chamber();
    outputs_.want(Signal::temperature_setpoint, chamber_.setpoint().value);
    may_leave_touch_range_ = !bench_.limits.touch.contains(chamber_.setpoint()) ||
                             (may_leave_touch_range_ && !outputs_.confirmed(Signal::temperature_setpoint));
    if (const auto temperature = senses_.temperature(now_)) {
        if (run_ || !queue_.empty() || !touchable({}) || state_ == State::returning) {
            outputs_.want(Signal::chamber_on, 1);
        } else if (distance(*temperature, bench_.chamber.ambient) <= near_ambient) {
            outputs_.want(Signal::chamber_on, 0);
        }
    }

    if (supply_.failing(now_) && now_ - hv_repeated_at_ >= hv_off_repeats) {
        hv_repeated_at_ = now_;
        for (const Signal signal : {Signal::hv_on, Signal::voltage_setpoint, Signal::wave_on})
            outputs_.repeat(signal, Outputs::When::answered);
    }
    outputs_.issue(now_, commands);
    const bool fed = !supply_.doubtful(now_) && outputs_.beat(now_, commands);
    if (run_ && unattended_limit_ && (fed || supply_.on())) run_->watch().clock().expire_at(now_ + *unattended_limit_);
}

void Controller::trace() {
    if (!started_ || !journal_.keeping_up() ||
        (!trace_due_ && now_ - traced_at_ < (state_ == State::idle ? idle_traces : working_traces)))
        return;
    // After a change of state, the voltage needs a moment to show it.
    traced_at_ = std::exchange(trace_due_, false) ? now_ - working_traces + 1s : now_;
    journal_.add(Trace{senses_.temperature(now_), chamber_.setpoint(), senses_.voltage(now_)});
}

}  // namespace twistbench
