#include "drivers/link.hpp"

#include <algorithm>
#include <exception>
#include <thread>
#include <utility>
#include <variant>

namespace twistbench {

Link::Link(const Bench& bench, const std::vector<InstrumentId>& instruments, EventSink sink, PortLock port_lock,
           WireTrace* trace)
    : bench_{bench},
      sink_{std::move(sink)},
      wire_{bench.instruments.at(instruments.front()), port_lock, trace},
      schedule_{bench, instruments} {
    for (const InstrumentId id : schedule_.instruments()) {
        const InstrumentConfig& config = bench.instruments[id];
        std::unique_ptr<Instrument> driver = wire_.driver_for(config);
        driver->give_way = [this] { give_way(); };
        OutputWatch outputs{config, *driver};
        devices_.push_back({.id = id, .config = config, .driver = std::move(driver), .outputs = std::move(outputs)});
    }
    thread_ = std::thread{[this] { run(); }};
}

Link::~Link() {
    stop();
    thread_.join();
}

void Link::stop() {
    {
        const std::lock_guard lock{mutex_};
        stopping_ = true;
    }
    wake_.notify_all();
}

std::optional<std::string> Link::await_stopped() {
    Lock lock{mutex_};
    wake_.wait(lock, [&] { return stopped_; });
    return last_try_failure_;
}

void Link::send(const Command& command) {
    {
        const std::lock_guard lock{mutex_};
        schedule_.enqueue(command, BenchClock::now());
    }
    wake_.notify_all();
}

void Link::renew(Pace pace) {
    const Instant now = BenchClock::now();
    const std::lock_guard lock{mutex_};
    const bool had_ended = now >= lease_ends_;

    // After a suspension the loop may run first, and must not undo a lapse that the link has not noticed yet.
    if (had_ended && working_) lapsed_ = true;
    if (had_ended || pace != pace_) wake_.notify_all();

    lease_ends_ = now + bench_.supply.lease;
    pace_ = pace;
}

std::optional<std::string> Link::await_safe() {
    Lock lock{mutex_};
    wake_.wait(lock, [&] { return tried_making_safe_; });
    return first_try_failure_;
}

void Link::run() {
    try {
        work_until_stopped();
        note_stopped(last_try_failure_);
    } catch (...) {
        // The process must end, and no other thread can talk to these instruments. The sink may be what has thrown.
        sink_ = [](const BenchEvent&, bool) {};
        note_stopped(make_all_safe(Occasion::lapse));
        std::terminate();
    }
}

void Link::note_stopped(Failure failure) {
    const std::lock_guard lock{mutex_};
    last_try_failure_ = std::move(failure);
    stopped_ = true;
    wake_.notify_all();
}

void Link::work_until_stopped() {
    Lock lock{mutex_};

    // No command is dropped here: whatever is waiting by now has come with the first lease.
    stay_safe_until_leased(lock, Occasion::start);

    while (!stopping_) {
        while (may_work()) take_step(lock);
        drop_waiting_commands();
        stay_safe_until_leased(lock, Occasion::lapse);
    }
}

bool Link::lease_has_ended() const {
    return BenchClock::now() >= lease_ends_;
}

bool Link::may_work() const {
    if (stopping_) return false;
    if (lapsed_) return false;
    return !lease_has_ended();
}

void Link::take_step(Lock& lock) {
    const Instant now = BenchClock::now();
    const Pace pace = pace_;
    Device* to_confirm = due_for_confirmation(now);
    confirmed_last_ = to_confirm != nullptr;
    if (to_confirm != nullptr) {
        lock.unlock();
        confirm(*to_confirm);
        lock.lock();
        return;
    }

    const LinkSchedule::Step step = schedule_.next(now, pace);
    if (const auto* idle = std::get_if<LinkSchedule::Idle>(&step)) {
        use_idle_time(lock, now, idle->until);
        return;
    }

    lock.unlock();
    if (const auto* write = std::get_if<LinkSchedule::Write>(&step)) {
        carry_out(*write);
    } else {
        Device& device = device_of(std::get<LinkSchedule::PollTurn>(step).instrument);
        poll(device, pace);
        // One read-back follows, so that a link with no idle time has them too.
        read_back(device, BenchClock::now());
    }
    lock.lock();
}

Link::Device* Link::due_for_confirmation(Instant now) {
    if (confirmed_last_ || schedule_.hv_off_is_waiting()) return nullptr;
    for (Device& device : devices_) {
        if (device.outputs.confirmation_due() <= now) return &device;
    }
    return nullptr;
}

/// Reads back an output if that leaves the next poll on time. Otherwise it sleeps until something is due.
void Link::use_idle_time(Lock& lock, Instant now, Instant until) {
    Instant wake_at = std::min(until, lease_ends_);
    for (Device& device : devices_) {
        wake_at = std::min(wake_at, device.outputs.confirmation_due());
        if (!schedule_.is_connected(device.id)) continue;

        const Instant due = std::max(now, device.outputs.read_back_due());
        if (due > until - device.read_back_takes) continue;
        if (due == now) {
            lock.unlock();
            read_back(device, now);
            lock.lock();
            return;
        }
        wake_at = std::min(wake_at, due);
    }
    wake_.wait_for(lock, wake_at - now);
}

/// Called by the drivers between their exchanges.
void Link::give_way() {
    if (making_safe_) return;
    const std::lock_guard lock{mutex_};
    if (schedule_.hv_off_is_waiting() || !may_work()) throw GiveWay{};
}

bool Link::is_resting() {
    const std::lock_guard lock{mutex_};
    return pace_ == Pace::resting;
}

Link::Device& Link::device_of(InstrumentId id) {
    return *std::ranges::find(devices_, id, &Device::id);
}

Link::Failure Link::lose_connection(Device& device, const std::string& reason) {
    schedule_.failed(device.id, BenchClock::now());
    device.last_failure = reason;
    device.outputs.doubt_all();
    device.outputs.give_up(reason);
    sink_(LinkTrouble{.instrument = device.id, .reason = reason}, /*urgent=*/true);
    return reason;
}

}  // namespace twistbench
