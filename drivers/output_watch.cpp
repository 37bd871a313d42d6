#include "drivers/output_watch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// An output may show its new value after the device's next scan, or only once a contactor has moved.
constexpr Duration shortest_confirmation_pause = 5ms;
constexpr Duration longest_switch_pause = 25ms;
constexpr Duration longest_chamber_pause = 250ms;
/// An HV-off that has no acknowledgement may have been lost on the way.
constexpr Duration send_hv_off_again_after = 150ms;
constexpr Duration least_ramp_stall = 60s;

/// Empty for an output that the hardware may clear by itself.
std::optional<Duration> read_back_period(Signal output) {
    if (output == Signal::hv_on) return 250ms;
    if (is_of_chamber(output)) return 1500ms;
    if (shapes_stress(output)) return 500ms;
    return std::nullopt;
}

Duration confirmation_pause(Signal output, Duration waited) {
    const Duration longest = is_of_chamber(output) ? longest_chamber_pause : longest_switch_pause;
    return std::clamp(waited, shortest_confirmation_pause, longest);
}

bool switches_on(const Command& command) {
    return is_switch(command.signal) && command.value != 0;
}

}  // namespace

// Writing.

void OutputWatch::write(const Command& command, Instant issued_at) {
    const Key key{command.signal, command.channel};
    if (const auto before = outputs_.find(key); before != outputs_.end()) {
        Output& output = before->second;
        const bool is_repeat = output.command.value == command.value;
        if (is_repeat) check_before_repeat(output, issued_at);
        if (!is_repeat || output.standing == Standing::drifted) outputs_.erase(before);
    }
    forget_what_changes_with(command);

    const double expected = send(command);
    const Instant now = BenchClock::now();
    if (command.signal == Signal::heartbeat || !driver_.can_read_back(command.signal)) {
        written_.push_back({.command = command, .finished = now});
        return;
    }

    // A repeat keeps what is known of a ramp, which may be too slow to show within one try.
    const SignalConfig& signal = *config_.find(command.signal);
    const Duration longest_stall = std::max(least_ramp_stall, 2 * signal.confirm_within);
    const HeldOutput fresh{command.signal, expected, longest_stall, signal.zero_is_off};
    Output& output = outputs_.try_emplace(key, Output{.command = command, .value = fresh}).first->second;
    if (output.value.expected() != expected) output.value = fresh;
    output.command = command;
    output.standing = Standing::confirming;
    output.written_at = now;
    output.last_sent_at = now;
    output.due_at = now;
    output.in_doubt = false;
}

double OutputWatch::send(const Command& command) {
    if (command.signal == Signal::hv_on) withdrawal_.reset();
    try {
        return driver_.write(command);
    } catch (const std::runtime_error&) {
        note_failed(command);
        throw;
    }
}

/// A supply may act as the button for on is let go, which would be after the write was reported as failed.
void OutputWatch::note_failed(const Command& command) {
    if (!command.switches_hv_on() || config_.find(command.signal)->buttons.empty()) return;

    // A repeat that fails leaves HV as it was.
    const auto output = outputs_.find({command.signal, command.channel});
    if (output != outputs_.end() && output->second.was_ever_confirmed) return;

    withdrawal_ = command;
    withdrawal_->value = 0;
}

/// Writing an output again would hide that it has drifted. What makes the bench safe waits for no such check.
void OutputWatch::check_before_repeat(Output& output, Instant issued_at) {
    if (output.command.makes_safe()) return;
    const bool is_on = switches_on(output.command);
    try {
        if (output.standing == Standing::held) read_back(output);
    } catch (const std::runtime_error&) {
        // A set point that parks a chamber must go out all the same.
        if (is_on) throw;
    }

    const bool issued_unaware = output.standing == Standing::drifted && issued_at <= output.drift_reported_at;
    if (is_on && issued_unaware) throw DeviceError{"it has gone off by itself, and was left off"};
}

/// Some supplies zero their set point at HV-off.
void OutputWatch::forget_what_changes_with(const Command& command) {
    if (!command.switches_hv_off()) return;
    const auto setpoint = outputs_.find({Signal::voltage_setpoint, {}});
    if (setpoint == outputs_.end()) return;
    const Output& output = setpoint->second;
    if (output.is_watched() && output.command.value != 0) outputs_.erase(setpoint);
}

// Confirming.

Instant OutputWatch::confirmation_due() const {
    if (withdrawal_) return Instant{};

    Instant due = driver_.pulse_ends_at();
    for (const auto& [key, output] : outputs_) {
        if (output.standing == Standing::confirming) due = std::min(due, output.due_at);
    }
    return due;
}

bool OutputWatch::awaits_confirmation(Signal signal) const {
    return std::ranges::any_of(outputs_, [&](const auto& entry) {
        return entry.first.first == signal && entry.second.standing == Standing::confirming;
    });
}

void OutputWatch::confirm_next() {
    if (const std::optional<Command> off = std::exchange(withdrawal_, std::nullopt)) {
        driver_.write(*off);
        return;
    }

    const Instant now = BenchClock::now();
    if (driver_.pulse_ends_at() <= now) {
        driver_.end_pulse();
        return;
    }

    Output* next = nullptr;
    for (auto& [key, output] : outputs_) {
        if (output.standing != Standing::confirming || output.due_at > now) continue;
        if (next == nullptr || output.due_at < next->due_at) next = &output;
        if (output.command.switches_hv_off()) break;
    }
    if (next == nullptr) return;

    try {
        confirm(*next);
    } catch (const DeviceError& refusal) {
        finish(*next, refusal.what());
        doubt_all();
    }
}

void OutputWatch::confirm(Output& output) {
    const Command& command = output.command;
    const ReadBack answer = driver_.read_back(command.signal, command.channel);
    const double found = *answer.of(command.channel);
    if (output.value.take(found, answer.asked_at)) {
        output.last_seen_right = answer.asked_at;
        output.was_ever_confirmed = true;
        finish(output, std::nullopt);
        return;
    }

    const Duration waited = answer.asked_at - output.written_at;
    if (waited >= config_.find(command.signal)->confirm_within) {
        finish(output, driver_.why_unconfirmed(command, found, output.value.expected()));
        return;
    }

    if (command.switches_hv_off() && answer.asked_at - output.last_sent_at >= send_hv_off_again_after) {
        driver_.write(command);
        output.last_sent_at = BenchClock::now();
    }
    output.due_at = BenchClock::now() + confirmation_pause(command.signal, waited);
}

void OutputWatch::finish(Output& output, std::optional<std::string> error) {
    const Instant now = BenchClock::now();
    const std::optional<Duration> period = read_back_period(output.command.signal);
    output.standing = Standing::unconfirmed;
    if (error) note_failed(output.command);

    // A repeat that fails does not end the watch.
    if (output.was_ever_confirmed && period) {
        output.standing = Standing::held;
        output.due_at = now + *period;
    }
    written_.push_back({.command = output.command,
                        .finished = now,
                        .error = std::move(error),
                        .ramping_at = output.value.ramping_at()});
}

void OutputWatch::give_up(const std::string& reason) {
    for (auto& [key, output] : outputs_) {
        if (output.standing == Standing::confirming) finish(output, reason);
    }
}

// Watching.

Instant OutputWatch::read_back_due() const {
    Instant due = Instant::max();
    for (const auto& [key, output] : outputs_) {
        if (output.is_watched()) due = std::min(due, output.due_at);
    }
    return due;
}

void OutputWatch::read_back_next(Instant due_by) {
    const Output* hv = nullptr;
    const Output* other = nullptr;
    for (const auto& [key, output] : outputs_) {
        if (!output.is_watched() || output.due_at > due_by) continue;
        if (output.command.signal == Signal::hv_on) {
            hv = &output;
        } else if (other == nullptr || output.due_at < other->due_at) {
            other = &output;
        }
    }

    // On a link that cannot keep up, HV gets every other turn.
    const bool hv_yields = read_hv_last_ && other != nullptr;
    const Output* next = hv != nullptr && !hv_yields ? hv : other;
    if (next == nullptr) return;
    read_hv_last_ = next == hv;
    read_back(*next);
}

void OutputWatch::doubt_all() {
    for (auto& [key, output] : outputs_) output.in_doubt = true;
}

void OutputWatch::read_back_doubted() {
    for (const auto& [key, output] : outputs_) {
        if (output.in_doubt && output.is_watched()) read_back(output);
    }
}

/// A mismatch is believed only when a second read shows it too.
void OutputWatch::read_back(const Output& output) {
    const Signal signal = output.command.signal;
    const ChannelId channel = output.command.channel;
    driver_.give_way();
    if (judge_all(driver_.read_back(signal, channel), signal, /*is_second_look=*/false)) return;

    // The unit may have been changed at the panel.
    driver_.give_way();
    if (signal.role() == SignalRole::slow_setpoint) driver_.read_units();
    judge_all(driver_.read_back(signal, channel), signal, /*is_second_look=*/true);
}

/// Returns false when an output needs a second look. Until it has had that, it is in doubt.
bool OutputWatch::judge_all(const ReadBack& found, Signal signal, bool is_second_look) {
    bool all_judged = true;
    for (auto& [key, output] : outputs_) {
        if (key.first != signal || !output.is_watched()) continue;
        const std::optional<double> value = found.of(key.second);
        if (!value) continue;

        if (output.value.take(*value, found.asked_at)) {
            output.standing = Standing::held;
            output.last_seen_right = found.asked_at;
        } else if (output.standing == Standing::held) {
            const bool was_wrong_before = is_second_look && output.in_doubt;
            if (!was_wrong_before) {
                output.in_doubt = true;
                all_judged = false;
                continue;
            }
            note_drift(output, *value);
        }
        output.in_doubt = false;
        output.due_at = found.asked_at + *read_back_period(signal);
    }
    return all_judged;
}

void OutputWatch::note_drift(Output& output, double found) {
    const Command& command = output.command;
    if (std::isnan(found)) {
        const char* what = is_switch(command.signal) ? "neither on nor off" : "no value";
        throw DeviceError{fmt::format("{} reads back {}. Check its address and codes", name_of(command.signal), what)};
    }

    output.standing = Standing::drifted;
    output.drift_reported_at = Instant::max();
    drifts_.push_back({.signal = command.signal,
                       .channel = command.channel,
                       .written = command.value,
                       .found = command.signal == Signal::voltage_setpoint ? std::abs(found) : found,
                       .last_seen_right = output.last_seen_right});
}

std::vector<Drift> OutputWatch::take_drifts() {
    for (const Drift& drift : drifts_) {
        const auto output = outputs_.find({drift.signal, drift.channel});
        if (output != outputs_.end()) output->second.drift_reported_at = BenchClock::now();
    }
    return std::exchange(drifts_, {});
}

}  // namespace twistbench
