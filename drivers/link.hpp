#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/instruments/instrument.hpp"
#include "drivers/links/errors.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/output_watch.hpp"
#include "drivers/schedule.hpp"
#include "drivers/trace/wire_trace.hpp"

namespace twistbench {

/// `urgent` is false for a poll that shows nothing new, which the control loop need not wake up for.
using EventSink = std::function<void(BenchEvent, bool urgent)>;

/// The connection to the instruments at one serial port or TCP address. It has a thread of its own, so that a slow link
/// never delays another. Its `LinkSchedule` decides whose turn it is.
///
/// It works only while it holds a lease from the control loop. Without one, which is also how it starts and ends, it
/// switches HV off and goes silent: ordinary polling would keep some supplies' watchdogs fed.
class Link {
public:
    /// `bench` and `trace` must outlive the link. `sink` is called on the link's thread.
    Link(const Bench& bench, const std::vector<InstrumentId>& instruments, EventSink sink,
         PortLock port_lock = PortLock::respect, WireTrace* trace = nullptr);
    ~Link();

    /// It replaces a waiting command for the same output.
    void send(const Command& command);
    /// Renews the lease.
    void renew(Pace pace);
    /// Waits until the link has made its first try at making safe. Returns what failed, if anything.
    std::optional<std::string> await_safe();
    /// The link switches HV off and ends, whatever it is sent from now on.
    void stop();
    /// Waits for that. Returns what failed in its last try at making safe, if anything.
    std::optional<std::string> await_stopped();

private:
    using Lock = std::unique_lock<std::mutex>;
    /// Why something failed. Empty for success.
    using Failure = std::optional<std::string>;

    /// Thrown through a driver when something more urgent is waiting.
    struct GiveWay {};

    /// Why the link has no lease: none has come yet, or the last one was not renewed.
    enum class Occasion { start, lapse };

    struct Device {
        InstrumentId id = 0;
        const InstrumentConfig& config;
        std::unique_ptr<Instrument> driver;
        OutputWatch outputs;
        /// How long its last read-back took.
        Duration read_back_takes{};
        /// It has answered as the right device at least once.
        bool identified = false;
        std::optional<Instant> set_up_at;
        /// No poll has been answered since.
        bool newly_set_up = false;
        /// When a poll last woke the control loop.
        Instant reported_at;
        Failure last_failure;
        std::map<Signal, Reading> last_readings;
    };

    void run();
    void work_until_stopped();
    void note_stopped(Failure failure);

    // These are called with the lock held. Those that are given it release it while they talk or wait.
    [[nodiscard]] bool lease_has_ended() const;
    [[nodiscard]] bool may_work() const;
    void take_step(Lock& lock);
    void use_idle_time(Lock& lock, Instant now, Instant until);
    Device* due_for_confirmation(Instant now);
    void drop_waiting_commands();
    void stay_safe_until_leased(Lock& lock, Occasion occasion);
    void await_lease(Lock& lock, const Failure& failure);

    // These are called without it.
    Failure make_all_safe(Occasion occasion);
    Failure try_again(Device& device, Occasion occasion, Failure failure);
    Failure try_after_set_up(Device& device, Occasion occasion, Failure failure);
    [[nodiscard]] std::vector<Command> commands_for_safety(const Device& device, Occasion occasion) const;
    Failure make_safe(Device& device, Occasion occasion);
    Failure await_confirmations(Device& device, Occasion occasion);
    [[nodiscard]] Duration patience_with(const Device& device, Occasion occasion) const;
    void carry_out(const LinkSchedule::Write& write);
    Failure deliver(const LinkSchedule::Write& write);
    void confirm(Device& device);
    void report_written(Device& device);
    void note_failed(const Command& command);
    void read_back(Device& device, Instant due_by);
    void poll(Device& device, Pace pace);
    Poll read_inputs(Device& device, Reads reads);
    void connect(Device& device);
    void give_way();
    bool is_resting();
    template <class Steps>
    Failure attempt(Device& device, Steps&& steps);
    Failure lose_connection(Device& device, const std::string& reason);
    Device& device_of(InstrumentId id);

    static void identify_for_off(Device& device);
    static bool set_up_may_help_hv_off(const Device& device);
    static bool should_set_up_again(const Device& device, const Poll& poll, Pace pace, Instant now);

    const Bench& bench_;
    EventSink sink_;
    LinkWire wire_;
    /// The one that switches HV is first, and so is made safe first.
    std::vector<Device> devices_;
    /// While this is set nothing gives way, as there is nothing more urgent.
    bool making_safe_ = false;
    /// Confirmations take turns with the schedule's steps.
    bool confirmed_last_ = false;
    /// The mutex guards its waiting commands. The rest belongs to the link's thread.
    LinkSchedule schedule_;

    std::mutex mutex_;
    std::condition_variable wake_;
    Instant lease_ends_;
    Pace pace_ = Pace::full;
    /// The thread is writing and polling, as opposed to making safe or waiting for a lease.
    bool working_ = false;
    /// The lease ran out while it worked, even if it has been renewed since.
    bool lapsed_ = false;
    bool stopping_ = false;
    bool tried_making_safe_ = false;
    Failure first_try_failure_;
    bool stopped_ = false;
    Failure last_try_failure_;
    std::thread thread_;
};

/// The one place where a driver's exception becomes an event.
template <class Steps>
Link::Failure Link::attempt(Device& device, Steps&& steps) {
    try {
        std::forward<Steps>(steps)();
        return std::nullopt;
    } catch (const GiveWay&) {
        return "it gave way to HV-off";
    } catch (const DeviceError& refusal) {
        device.outputs.doubt_all();
        // A refused write leaves the link in order; the controller decides what to do about it.
        if (schedule_.is_connected(device.id)) return refusal.what();
        return lose_connection(device, refusal.what());
    } catch (const std::exception& error) {
        return lose_connection(device, error.what());
    }
}

}  // namespace twistbench
