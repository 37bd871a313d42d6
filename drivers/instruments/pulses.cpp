#include "drivers/instruments/pulses.hpp"

#include <algorithm>
#include <exception>
#include <stdexcept>

namespace twistbench {

void Pulses::begin(const SignalConfig& output, const Command& command) {
    const Switch untouched{.output = &output,
                           .channel = command.channel,
                           .off = {.config = &output.buttons.front()},
                           .on = {.config = &output.buttons.back()}};
    Switch& own = switches_.try_emplace({command.signal, command.channel}, untouched).first->second;
    own.is_wanted_on = command.value != 0;
    if (own.is_wanted_on) {
        switch_on(own);
    } else {
        switch_off(own);
    }
}

void Pulses::switch_on(Switch& own) {
    if (own.off.state != State::released) release(own, own.off);
    // A button that is down already would give no edge.
    if (own.on.state == State::unknown || own.on.state == State::stuck) release(own, own.on);
    press(own, own.on);
}

/// Off is pressed first and released last, so it wins whichever edge of a pulse the instrument acts on.
void Pulses::switch_off(Switch& own) {
    // An instrument whose replies are lost may still hear, so each step of HV-off is tried.
    std::exception_ptr first_failure;
    const auto take_step = [&](const auto& step) {
        try {
            step();
        } catch (const std::runtime_error&) {
            if (!own.is_hv()) throw;
            if (!first_failure) first_failure = std::current_exception();
        }
    };

    take_step([&] { press(own, own.off); });
    if (own.on.state != State::released) {
        take_step([&] {
            release(own, own.on);
            own.off.ends_at = BenchClock::now() + own.output->pulse;
        });
    }

    // HV-offs that follow each other closely leave the link no turn to end the pulse.
    if (own.off.ends_at <= BenchClock::now()) take_step([&] { release(own, own.off); });
    if (first_failure) std::rethrow_exception(first_failure);
}

/// Pressing again does not lengthen a pulse, or repeats would keep it from ever ending.
void Pulses::press(Switch& own, Button& button) {
    const bool is_new = button.state != State::held;
    if (is_new) {
        // It counts as held before it is sent, as it may arrive although its reply does not.
        button.state = State::held;
        button.was_heard = false;
        button.ends_at = BenchClock::now() + own.output->pulse;
    }

    const bool is_hv_off = own.is_hv() && &button == &own.off;
    send_({.button = *button.config, .channel = own.channel, .pressed = true, .urgent = is_hv_off});
    if (!button.was_heard) button.ends_at = BenchClock::now() + own.output->pulse;
    button.was_heard = true;
}

void Pulses::release(Switch& own, Button& button) {
    try {
        send_({.button = *button.config, .channel = own.channel, .urgent = own.is_hv() && !own.is_wanted_on});
    } catch (const std::runtime_error&) {
        button.state = State::stuck;
        throw;
    }
    button.state = State::released;
}

Instant Pulses::next_end() const {
    Instant next = Instant::max();
    for (const auto& [key, own] : switches_) {
        for (const Button* button : {&own.off, &own.on}) {
            if (button->state == State::held) next = std::min(next, button->ends_at);
        }
    }
    return next;
}

void Pulses::end_one() {
    const Instant now = BenchClock::now();
    for (auto& [key, own] : switches_) {
        for (Button* button : {&own.on, &own.off}) {
            if (button->state != State::held || button->ends_at > now) continue;
            release(own, *button);
            return;
        }
    }
}

void Pulses::release_stuck() {
    for (auto& [key, own] : switches_) {
        if (own.on.state == State::stuck && !own.is_wanted_on) {
            // Letting go of it alone could switch the output on.
            switch_off(own);
            continue;
        }
        for (Button* button : {&own.on, &own.off}) {
            if (button->state == State::stuck) release(own, *button);
        }
    }
}

}  // namespace twistbench
