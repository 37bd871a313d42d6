#include "drivers/line.hpp"

#include <algorithm>

namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr Duration first_back_off = 50ms;
constexpr Duration longest_back_off = 2s;
constexpr Duration resting_poll = 100ms;
/// Unless the bench rests, the control loop hears of an unchanged instrument at least this often.
constexpr Duration longest_quiet = 20ms;

/// Thrown through a driver when something more urgent is waiting.
struct MakeWay {};

/// Brings `last` up to date, and says whether any value is new.
bool note_changes(const std::vector<Reading>& readings, std::map<Signal, Reading>& last) {
    bool changed = false;
    for (const Reading& reading : readings) {
        const auto [before, is_first] = last.try_emplace(reading.signal, reading);
        if (!is_first && before->second.value == reading.value && before->second.channels == reading.channels) continue;
        before->second = reading;
        changed = true;
    }
    return changed;
}

}  // namespace

Line::Line(const Bench& bench, const std::vector<InstrumentId>& instruments, EventSink sink)
    : bench_{bench}, sink_{std::move(sink)}, port_{make_port(bench.instruments.at(instruments.front()).link)} {
    for (const InstrumentId id : instruments) {
        // The one that switches HV is made safe first.
        Slot slot{id, bench.instruments[id], make_instrument(bench.instruments[id], *port_)};
        slot.driver->give_way = [this] { give_way(); };
        slot.config.offers(Signal::hv_on) ? slots_.push_front(std::move(slot)) : slots_.push_back(std::move(slot));
    }
    thread_ = std::thread{[this] { work(); }};
}

Line::~Line() {
    {
        const std::lock_guard lock{mutex_};
        stopping_ = true;
    }
    wake_.notify_all();
    thread_.join();
}

void Line::send(const Command& command) {
    {
        const std::lock_guard lock{mutex_};
        std::erase_if(commands_, [&](const Waiting& older) { return older.command.has_output_of(command); });
        const auto behind = std::find_if(commands_.begin(), commands_.end(),
                                         [&](const Waiting& other) { return other.command.rank() > command.rank(); });
        commands_.insert(behind, {command, BenchClock::now()});
    }
    wake_.notify_all();
}

void Line::renew(Pace pace) {
    const Instant now = BenchClock::now();
    const std::lock_guard lock{mutex_};
    // After a suspension the loop may run first, and must not undo a lapse that the line has not noticed yet.
    lapsed_ |= working_ && now >= lease_ends_;
    if (now >= lease_ends_ || pace != pace_) wake_.notify_all();
    lease_ends_ = now + bench_.supply.lease;
    pace_ = pace;
}

std::string Line::await_safe() {
    std::unique_lock lock{mutex_};
    wake_.wait(lock, [&] { return first_outcome_.has_value(); });
    return *first_outcome_;
}

Line::Slot& Line::slot_of(InstrumentId id) {
    return *std::find_if(slots_.begin(), slots_.end(), [&](const Slot& slot) { return slot.id == id; });
}

void Line::give_way() {
    const std::lock_guard lock{mutex_};
    const bool off_waiting = !commands_.empty() && commands_.front().command.switches_hv_off();
    if (!making_safe_ && (off_waiting || stopping_ || lapsed_ || BenchClock::now() >= lease_ends_)) throw MakeWay{};
}

/// The one place where a driver's exception becomes an event. Returns the error, or nothing.
template <class Steps>
std::string Line::attempt(Slot& slot, Steps&& steps) {
    try {
        std::forward<Steps>(steps)();
        return {};
    } catch (const MakeWay&) {
        return "it gave way to HV-off";
    } catch (const std::exception& error) {
        // A refused write leaves the link in order; the controller decides what to do about it.
        if (slot.ready && dynamic_cast<const DeviceError*>(&error) != nullptr) return error.what();
        slot.ready = false;
        slot.error = error.what();
        slot.back_off = std::clamp(2 * slot.back_off, first_back_off, longest_back_off);
        slot.retry_at = BenchClock::now() + slot.back_off;
        sink_(LinkTrouble{slot.id, slot.error}, true);
        return slot.error;
    }
}

void Line::connect(Slot& slot) {
    if (slot.ready) return;
    slot.driver->identify();
    slot.known = true;
    // Setting up may clear an alarm, such as a watchdog's, that the controller has yet to hear of.
    if (slot.was_set_up && !slot.config.setup.empty()) {
        Poll before = slot.driver->poll(Reads::everything);
        before.instrument = slot.id;
        sink_(std::move(before), true);
    }
    slot.driver->set_up();
    slot.set_up_at = BenchClock::now();
    slot.ready = slot.was_set_up = true;
}

/// Nothing is written to a device that answers as another. One that is silent may still hear, so it gets its HV-off.
void Line::identify_for_off(Slot& slot) {
    try {
        if (!slot.known) slot.driver->identify();
        slot.known = true;
    } catch (const LinkError& error) {
        if (error.kind != LinkError::Kind::silent || !slot.config.offers(Signal::hv_on)) throw;
    }
}

void Line::carry_out(const Waiting& waiting) {
    const Command& command = waiting.command;
    Slot& slot = slot_of(command.instrument);
    const Duration life = command.switches_hv_on() || command.signal == Signal::heartbeat
                              ? slot.config.timeout
                              : 10 * slot.config.stale_after;
    const auto too_old = [&] { return !command.makes_safe() && BenchClock::now() - waiting.since > life; };
    making_safe_ = command.switches_hv_off();
    std::string error = slot.error;
    if (making_safe_ || slot.ready || BenchClock::now() >= slot.retry_at) {
        bool late = false;
        error = attempt(slot, [&] {
            making_safe_ ? identify_for_off(slot) : connect(slot);
            if (command.switches_hv_on()) give_way();
            if (late = too_old(); !late) slot.driver->write(command);
        });
        if (late) error = "the command waited too long, and was dropped";
    }
    making_safe_ = false;
    slot.written |= command.signal != Signal::heartbeat;
    sink_(Written{command, BenchClock::now(), error}, command.signal != Signal::heartbeat);
}

void Line::poll(Slot& slot, Pace pace) {
    const Instant started = BenchClock::now();
    const bool after_write = std::exchange(slot.written, false);
    slot.polled_at = started;
    // On a fixed grid, so that the period does not grow by each wake-up's delay.
    slot.due_at = started >= slot.due_at && started < slot.due_at + slot.config.poll ? slot.due_at + slot.config.poll
                                                                                     : started + slot.config.poll;
    attempt(slot, [&] {
        connect(slot);
        try {
            // The read-backs may wait only if the next poll would still come in time to see a dip.
            const bool may_wait = pace == Pace::steady && !after_write && slot.config.offers(Signal::trip) &&
                                  started + slot.config.poll * 3 / 2 < slot.polled_whole_at + shortest_dip;
            if (!may_wait) slot.polled_whole_at = started;
            Poll result = slot.driver->poll(may_wait ? Reads::trips : Reads::usual);
            result.instrument = slot.id;
            slot.back_off = {};
            const bool overdue = pace != Pace::resting && started - slot.reported_at >= longest_quiet;
            const bool urgent =
                note_changes(result.readings, slot.last) || after_write || !result.alarm.empty() || overdue;
            if (urgent) slot.reported_at = started;
            // With HV off, setting up again may cure what the alarm is about.
            slot.ready = result.alarm.empty() || slot.config.setup.empty() || pace != Pace::resting ||
                         started - slot.set_up_at < longest_back_off;
            sink_(std::move(result), urgent);
        } catch (const DeviceError&) {
            slot.ready = false;
            throw;
        }
    });
}

Instant Line::poll_due(const Slot& slot) const {
    if (!slot.ready) return slot.retry_at;
    if (slot.written) return slot.polled_at;
    return pace_ != Pace::resting
               ? slot.due_at
               : std::max(slot.due_at, slot.polled_at + std::min(resting_poll, slot.config.stale_after / 4));
}

void Line::work_once(std::unique_lock<std::mutex>& lock) {
    const Instant now = BenchClock::now();
    Slot& next = *std::min_element(slots_.begin(), slots_.end(),
                                   [&](const Slot& a, const Slot& b) { return poll_due(a) < poll_due(b); });
    // A long row of writes must not let the readings go stale. Only HV-off goes ahead even of that.
    const bool starving =
        now >= poll_due(next) && now - next.polled_at > next.config.stale_after / 4 && next.ready && wrote_last_;
    wrote_last_ = !commands_.empty() && (!starving || commands_.front().command.switches_hv_off());
    if (wrote_last_) {
        const Waiting waiting = commands_.front();
        commands_.pop_front();
        lock.unlock();
        carry_out(waiting);
    } else if (now >= poll_due(next)) {
        const Pace pace = pace_;
        lock.unlock();
        poll(next, pace);
    } else {
        wake_.wait_for(lock, std::min(poll_due(next), lease_ends_) - now);
        return;
    }
    lock.lock();
}

/// Tries every step even when one fails. Returns the first error.
std::string Line::make_safe(Slot& slot, bool first) {
    std::string failure;
    for (const Signal signal :
         {Signal::hv_on, Signal::voltage_setpoint, Signal::wave_on, Signal::temperature_setpoint}) {
        // A lapse may be a hiccup, which is no reason to let a chamber cool.
        if (!slot.config.offers(signal) || (signal == Signal::temperature_setpoint && !first)) continue;
        const std::string error = attempt(slot, [&] {
            identify_for_off(slot);
            slot.driver->write(
                {0, slot.id, signal, {}, signal == Signal::temperature_setpoint ? bench_.chamber.ambient.value : 0});
        });
        if (failure.empty() && !error.empty()) failure = "the " + slot.config.name + ": " + error;
        if (!slot.known) break;
    }
    slot.ready = false;
    return failure;
}

void Line::lapse(std::unique_lock<std::mutex>& lock, bool first) {
    // At the start, whatever is waiting has come with the first lease.
    for (const Waiting& dropped : first ? std::deque<Waiting>{} : std::exchange(commands_, {}))
        sink_(Written{dropped.command, BenchClock::now(), "the control loop fell silent"}, true);
    working_ = lapsed_ = false;
    std::string failure;
    do {
        lock.unlock();
        making_safe_ = true;
        failure.clear();
        for (Slot& slot : slots_) {
            const std::string own = make_safe(slot, first);
            if (failure.empty()) failure = own;
            if (!first) sink_(LinkTrouble{slot.id, "the control loop fell silent, so the link switched HV off"}, true);
        }
        making_safe_ = false;
        lock.lock();
        if (!first_outcome_) first_outcome_ = failure;
        wake_.notify_all();
        // After a failure it tries again, but too seldom to feed a watchdog.
        const Duration pause = failure.empty() ? 24h : 1s + 2 * slots_.front().config.watchdog.value_or(Duration{});
        while (!wake_.wait_for(lock, pause, [&] { return stopping_ || BenchClock::now() < lease_ends_; }) &&
               failure.empty())
            continue;
    } while (!stopping_ && BenchClock::now() >= lease_ends_);
    working_ = true;
}

void Line::work() {
    std::unique_lock lock{mutex_};
    lapse(lock, true);
    while (!stopping_) {
        while (!stopping_ && !lapsed_ && BenchClock::now() < lease_ends_) work_once(lock);
        lapse(lock, false);
    }
}

}  // namespace twistbench
