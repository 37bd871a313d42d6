#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "drivers/link.hpp"

// What a link does under its lease: it connects, writes and polls.
namespace twistbench {
namespace {

using namespace std::chrono_literals;

/// Unless the bench rests, the control loop hears of an unchanged instrument at least this often.
constexpr Duration longest_quiet = 20ms;
/// An instrument that shows an alarm is set up again at most this often.
constexpr Duration set_up_again_after = 2s;

/// "No value" twice is no news.
bool is_same_number(double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
}

bool has_same_value(const Reading& a, const Reading& b) {
    return is_same_number(a.value, b.value) && std::ranges::equal(a.channels, b.channels, is_same_number);
}

bool counts_trips(const InstrumentConfig& instrument) {
    const SignalConfig* trip = instrument.find(Signal::trip);
    return trip != nullptr && trip->counts;
}

/// Brings `last` up to date, and says whether any value is new.
bool note_changes(const std::vector<Reading>& readings, std::map<Signal, Reading>& last) {
    bool changed = false;
    for (const Reading& reading : readings) {
        const auto [before, is_first] = last.try_emplace(reading.signal, reading);
        if (!is_first && has_same_value(before->second, reading)) continue;
        before->second = reading;
        changed = true;
    }
    return changed;
}

}  // namespace

// Connecting.

/// Nothing is written to a device that answers as another. One whose replies are lost or garbled may still hear, so it
/// gets its HV-off.
void Link::identify_for_off(Device& device) {
    if (device.identified) return;
    try {
        device.driver->identify();
        device.identified = true;
    } catch (const LinkError& error) {
        const bool may_hear = error.kind == LinkError::Kind::silent || error.kind == LinkError::Kind::garbled;
        if (!may_hear) throw;
        if (!device.config.offers(Signal::hv_on)) throw;
    }
}

void Link::connect(Device& device) {
    if (schedule_.is_connected(device.id)) return;

    device.outputs.doubt_all();
    device.driver->identify();
    device.identified = true;

    // Setting up may clear an alarm, such as a watchdog's, that the controller has yet to hear of. With HV gone that is
    // no news: an instrument that has been without power needs its set-up, and nothing else.
    const bool may_clear_alarm = device.set_up_at.has_value() && !device.config.setup.empty();
    if (may_clear_alarm && !is_resting()) sink_(read_inputs(device, Reads::everything), /*urgent=*/true);

    device.driver->set_up();
    device.set_up_at = BenchClock::now();
    device.newly_set_up = true;
    schedule_.connected(device.id);
}

// Writing.

void Link::carry_out(const LinkSchedule::Write& write) {
    const Command& command = write.command;
    making_safe_ = command.switches_hv_off();
    Failure failure = deliver(write);
    making_safe_ = false;

    report_written(device_of(command.instrument));
    schedule_.write_ended(command);
    if (!failure) return;
    note_failed(command);
    const bool urgent = command.signal != Signal::heartbeat;
    sink_(Written{.command = command, .finished = BenchClock::now(), .error = std::move(failure)}, urgent);
}

Link::Failure Link::deliver(const LinkSchedule::Write& write) {
    const Command& command = write.command;
    Device& device = device_of(command.instrument);
    if (!schedule_.may_try(command, BenchClock::now())) return device.last_failure.value_or("no answer");

    Failure unreachable = attempt(device, [&] {
        if (command.switches_hv_off()) {
            identify_for_off(device);
        } else {
            connect(device);
        }
        // Connecting takes time, in which HV-off may have come or the lease may have ended.
        if (command.switches_hv_on()) give_way();
    });
    if (unreachable) return unreachable;

    if (schedule_.is_too_old(write, BenchClock::now())) return waited_too_long;
    return attempt(device, [&] { device.outputs.write(command, write.waiting_since); });
}

void Link::confirm(Device& device) {
    attempt(device, [&] { device.outputs.confirm_next(); });
    report_written(device);
}

void Link::report_written(Device& device) {
    for (Written& written : device.outputs.take_written()) {
        schedule_.write_ended(written.command);
        if (written.error) note_failed(written.command);
        const bool urgent = written.command.signal != Signal::heartbeat;
        sink_(std::move(written), urgent);
    }
}

/// The control loop repeats an HV-off that has failed. Connecting anew sends the set-up between its tries.
void Link::note_failed(const Command& command) {
    if (!command.switches_hv_off()) return;
    if (set_up_may_help_hv_off(device_of(command.instrument))) schedule_.disconnected(command.instrument);
}

// Polling.

Poll Link::read_inputs(Device& device, Reads reads) {
    try {
        // The outputs come first, which leaves the readings fresh.
        device.outputs.read_back_doubted();
        Poll result = device.driver->poll(reads);
        result.instrument = device.id;
        result.drifts = device.outputs.take_drifts();
        return result;
    } catch (const DeviceError&) {
        // Unlike a refused write, a refused read leaves the controller blind, so it counts as a lost connection.
        schedule_.disconnected(device.id);
        throw;
    }
}

/// It follows the poll's report, and so never delays a trip. A drift brings the next poll forward.
void Link::read_back(Device& device, Instant due_by) {
    if (!schedule_.is_connected(device.id)) return;
    if (device.outputs.read_back_due() > due_by) return;

    const Instant started = BenchClock::now();
    attempt(device, [&] {
        try {
            device.outputs.read_back_next(due_by);
        } catch (const DeviceError&) {
            schedule_.disconnected(device.id);
            throw;
        }
    });
    device.read_back_takes = BenchClock::now() - started;
    if (device.outputs.has_drifts()) schedule_.poll_at_once(device.id);
    report_written(device);
}

/// With HV off, setting up again may cure what an alarm is about.
bool Link::should_set_up_again(const Device& device, const Poll& poll, Pace pace, Instant now) {
    if (!poll.alarm) return false;
    if (pace != Pace::resting) return false;
    if (device.config.setup.empty()) return false;
    return now - *device.set_up_at >= set_up_again_after;
}

void Link::poll(Device& device, Pace pace) {
    const LinkSchedule::PollPlan plan = schedule_.start_poll(device.id, BenchClock::now(), pace);
    attempt(device, [&] {
        connect(device);

        // No count is reported before the alarms have shown that every counter runs.
        const bool needs_all_alarms = device.newly_set_up && counts_trips(device.config);
        Poll result = read_inputs(device, needs_all_alarms ? Reads::everything : plan.reads);
        device.newly_set_up = false;
        schedule_.poll_answered(plan);
        if (should_set_up_again(device, result, pace, plan.started)) schedule_.disconnected(device.id);

        const bool changed = note_changes(result.readings, device.last_readings);
        const bool overdue = pace != Pace::resting && plan.started - device.reported_at >= longest_quiet;
        const bool complains = result.alarm.has_value() || !result.drifts.empty();
        const bool urgent = changed || overdue || plan.after_write || complains;
        if (urgent) device.reported_at = plan.started;
        sink_(std::move(result), urgent);
    });
    report_written(device);
}

}  // namespace twistbench
