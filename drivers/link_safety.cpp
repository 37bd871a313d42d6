#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <thread>
#include <utility>
#include <vector>

#include "drivers/link.hpp"

// What a link does without a lease: it makes its instruments safe, and waits.
namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// How long making safe waits for a chamber that shares its link with other instruments.
constexpr Duration longest_wait_for_shared_chamber = 800ms;

/// How often making safe is tried in a row.
constexpr int most_tries_at_safe = 3;

constexpr std::array stress_outputs{Signal::hv_on, Signal::voltage_setpoint, Signal::wave_on};

const char* lapse_reason(const InstrumentConfig& instrument, bool has_failed) {
    if (!instrument.offers(Signal::hv_on)) return "the control loop fell silent, so the link stopped polling";
    if (has_failed) return "the control loop fell silent, and the link could not confirm that HV is off";
    return "the control loop fell silent, so the link switched HV off";
}

}  // namespace

void Link::drop_waiting_commands() {
    for (Device& device : devices_) {
        device.outputs.give_up("the control loop fell silent");
        report_written(device);
    }
    for (const LinkSchedule::Write& dropped : schedule_.drop_waiting()) {
        sink_(
            Written{.command = dropped.command, .finished = BenchClock::now(), .error = "the control loop fell silent"},
            /*urgent=*/true);
    }
}

void Link::stay_safe_until_leased(Lock& lock, Occasion occasion) {
    working_ = false;
    lapsed_ = false;
    do {
        lock.unlock();
        const Failure failure = make_all_safe(occasion);
        lock.lock();

        if (!tried_making_safe_) first_try_failure_ = failure;
        last_try_failure_ = failure;
        tried_making_safe_ = true;
        wake_.notify_all();

        await_lease(lock, failure);
    } while (!stopping_ && lease_has_ended());
    working_ = true;
}

/// After a failure to make safe it also returns when the next try is due.
void Link::await_lease(Lock& lock, const Failure& failure) {
    const auto leased_or_stopping = [&] { return stopping_ || !lease_has_ended(); };
    if (!failure) {
        wake_.wait(lock, leased_or_stopping);
        return;
    }

    // The tries come too seldom to feed a watchdog.
    const Duration watchdog = devices_.front().config.watchdog.value_or(Duration{});
    wake_.wait_for(lock, 1s + 2 * watchdog, leased_or_stopping);
}

/// Tries every instrument even when one fails. Returns the first failure.
Link::Failure Link::make_all_safe(Occasion occasion) {
    making_safe_ = true;
    std::vector<Failure> failures;
    failures.reserve(devices_.size());
    for (Device& device : devices_) failures.push_back(make_safe(device, occasion));

    Failure first_failure;
    for (std::size_t i = 0; i < devices_.size(); ++i) {
        Device& device = devices_[i];
        const Failure failure = try_again(device, occasion, failures[i]);
        if (!first_failure) first_failure = failure;
        if (occasion == Occasion::lapse) {
            sink_(LinkTrouble{.instrument = device.id, .reason = lapse_reason(device.config, failure.has_value())},
                  /*urgent=*/true);
        }
    }
    making_safe_ = false;
    return first_failure;
}

/// One stray byte or garbled reply must not be the end of it. The same failure twice is no accident, though.
Link::Failure Link::try_again(Device& device, Occasion occasion, Failure failure) {
    // Each try would feed the watchdog, which is then the surer way.
    if (occasion == Occasion::lapse && device.config.is_fed_by_traffic()) return failure;

    for (int tries = 1; failure && tries < most_tries_at_safe; ++tries) {
        const Failure before = std::exchange(failure, make_safe(device, occasion));
        if (failure == before) break;
    }
    return try_after_set_up(device, occasion, std::move(failure));
}

/// A supply that has been put in local mode ignores or refuses HV-off, and its set-up is what brings it back.
bool Link::set_up_may_help_hv_off(const Device& device) {
    return device.identified && device.config.offers(Signal::hv_on) && !device.config.setup.empty();
}

/// It comes last, so that it delays no ordinary try.
Link::Failure Link::try_after_set_up(Device& device, Occasion occasion, Failure failure) {
    if (!failure || !set_up_may_help_hv_off(device)) return failure;
    if (attempt(device, [&] { device.driver->identify(); })) return failure;

    // The step that matters may have been taken even if a later one fails.
    attempt(device, [&] { device.driver->set_up(); });
    return make_safe(device, occasion);
}

/// The stress goes off, and each slow factor that the daemon drives is parked.
std::vector<Command> Link::commands_for_safety(const Device& device, Occasion occasion) const {
    std::vector<Command> commands;
    for (const Signal signal : stress_outputs) {
        if (device.config.offers(signal)) commands.push_back({.instrument = device.id, .signal = signal, .value = 0});
    }
    // A lapse may be a hiccup, which is no reason to let a chamber cool.
    if (occasion == Occasion::lapse) return commands;

    for (const auto& [factor, own] : bench_.factors) {
        const Signal setpoint = Signal::setpoint_of(factor);
        if (!factor.is_slow() || !own.is_driven() || !device.config.offers(setpoint)) continue;
        commands.push_back({.instrument = device.id, .signal = setpoint, .value = own.slow.ambient});
    }
    return commands;
}

/// Tries every output even when one fails. Returns the first failure.
Link::Failure Link::make_safe(Device& device, Occasion occasion) {
    Failure first_failure;
    for (const Command& command : commands_for_safety(device, occasion)) {
        const Failure failure = attempt(device, [&] {
            identify_for_off(device);
            device.outputs.write(command, BenchClock::now());
            device.outputs.confirm_next();
        });
        if (failure && !first_failure) first_failure = "the " + device.config.name + ": " + *failure;

        // It may be another device, which gets nothing more.
        if (!device.identified) break;
    }

    const Failure unconfirmed = await_confirmations(device, occasion);
    if (unconfirmed && !first_failure) first_failure = "the " + device.config.name + ": " + *unconfirmed;
    schedule_.disconnected(device.id);
    return first_failure;
}

/// How long making safe may wait for confirmations, if not as long as the signals allow.
Duration Link::patience_with(const Device& device, Occasion occasion) const {
    // The bound on unattended exposure allows for one more time-out of traffic.
    if (occasion == Occasion::lapse && device.config.is_fed_by_traffic()) return device.config.timeout / 2;

    const auto is_awaited = [&](Signal signal) { return device.outputs.awaits_confirmation(signal); };
    if (std::ranges::any_of(stress_outputs, is_awaited)) return Duration::max();
    if (devices_.size() == 1 && device.config.is_chamber()) return Duration::max();
    return longest_wait_for_shared_chamber;
}

/// Returns the first failure.
Link::Failure Link::await_confirmations(Device& device, Occasion occasion) {
    OutputWatch& outputs = device.outputs;
    const Instant started = BenchClock::now();
    while (outputs.confirmation_due() != Instant::max()) {
        if (BenchClock::now() - started > patience_with(device, occasion)) {
            outputs.give_up("it does not read back as written yet");
            // A pulse that has begun is still ended.
            if (outputs.confirmation_due() == Instant::max()) break;
        }
        std::this_thread::sleep_for(outputs.confirmation_due() - BenchClock::now());
        attempt(device, [&] { outputs.confirm_next(); });
    }

    for (Written& written : outputs.take_written()) {
        if (written.error) return std::move(written.error);
    }
    return std::nullopt;
}

}  // namespace twistbench
