#pragma once

#include <condition_variable>
#include <deque>
#include <thread>

#include "config/bench.hpp"
#include "drivers/instruments/instrument.hpp"

namespace twistbench {

/// `urgent` is false for a poll that shows nothing new, which the control loop need not wake up for.
using EventSink = std::function<void(BenchEvent, bool urgent)>;

/// The thread that talks to the instruments of one line, so that a slow line never delays another.
///
/// It works only while it holds a lease from the control loop. Without one, which is also how it starts and ends, it
/// switches HV off and goes silent: ordinary polling would keep some supplies' watchdogs fed.
class Line {
public:
    /// `bench` must outlive the line. `sink` is called on the line's thread.
    Line(const Bench& bench, const std::vector<InstrumentId>& instruments, EventSink sink);
    ~Line();

    /// It replaces a waiting command for the same output.
    void send(const Command& command);
    void renew(Pace pace);
    /// Waits until the line has made its first try at making safe. Returns what failed, or nothing.
    std::string await_safe();

private:
    struct Slot {
        InstrumentId id;
        const InstrumentConfig& config;
        std::unique_ptr<Instrument> driver;
        /// It has been the right device at least once; it is identified and set up now.
        bool known = false, ready = false;
        bool was_set_up = false, written = false;
        Instant polled_at, polled_whole_at, due_at, retry_at, reported_at, set_up_at;
        Duration back_off{};
        std::string error;
        std::map<Signal, Reading> last;
    };
    struct Waiting {
        Command command;
        Instant since;
    };

    void work();
    /// These two are called with the lock held, and release it while they talk.
    void work_once(std::unique_lock<std::mutex>& lock);
    void lapse(std::unique_lock<std::mutex>& lock, bool first);
    std::string make_safe(Slot& slot, bool first);
    [[nodiscard]] Instant poll_due(const Slot& slot) const;
    Slot& slot_of(InstrumentId id);
    void give_way();
    template <class Steps>
    std::string attempt(Slot& slot, Steps&& steps);
    void connect(Slot& slot);
    static void identify_for_off(Slot& slot);
    void carry_out(const Waiting& waiting);
    void poll(Slot& slot, Pace pace);

    const Bench& bench_;
    EventSink sink_;
    std::unique_ptr<Port> port_;
    std::deque<Slot> slots_;
    /// While this is set nothing makes way, as there is nothing more urgent.
    bool making_safe_ = false;
    bool wrote_last_ = false;

    std::mutex mutex_;
    std::condition_variable wake_;
    std::deque<Waiting> commands_;
    Instant lease_ends_;
    Pace pace_ = Pace::full;
    bool working_ = false, lapsed_ = false, stopping_ = false;
    std::optional<std::string> first_outcome_;
    std::thread thread_;
};

}  // namespace twistbench
