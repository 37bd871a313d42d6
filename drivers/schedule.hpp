#pragma once

#include <deque>
#include <variant>
#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/reads.hpp"

namespace twistbench {

/// The instruments that take turns on one serial port or TCP address, link by link.
std::vector<std::vector<InstrumentId>> instruments_by_link(const Bench& bench);

/// The error of a command that is too old to write.
inline constexpr const char* waited_too_long = "the command waited too long, and was dropped";

/// Whose turn it is on one link: which command is written next, and which instrument is polled when, and for what.
///
/// It has no clock, thread or socket. Its user asks for the `next` step, takes it, and reports how that went.
class LinkSchedule {
public:
    /// The steps: write this command, poll this instrument, or do nothing until then.
    struct Write {
        Command command;
        Instant waiting_since;
    };
    struct PollTurn {
        InstrumentId instrument = 0;
    };
    struct Idle {
        Instant until;
    };
    using Step = std::variant<Write, PollTurn, Idle>;

    struct PollPlan {
        InstrumentId instrument = 0;
        Instant started;
        Reads reads = Reads::usual;
        /// It is the first poll to show the effect of a write.
        bool after_write = false;
    };

    /// `bench` must outlive the schedule.
    LinkSchedule(const Bench& bench, const std::vector<InstrumentId>& instruments);

    /// The one that switches HV comes first.
    [[nodiscard]] std::vector<InstrumentId> instruments() const;

    // The waiting commands. No function but these five touches them, so only these need a lock where another thread
    // enqueues.

    /// It replaces a waiting command for the same output, and goes behind all that are at least as urgent.
    void enqueue(const Command& command, Instant now);
    [[nodiscard]] bool has_waiting() const { return !waiting_.empty(); }
    [[nodiscard]] bool hv_off_is_waiting() const;
    /// Returns them, in their order.
    std::deque<Write> drop_waiting();
    /// A `Write` is taken off the queue.
    Step next(Instant now, Pace pace);

    // A write.

    /// False while its instrument is left alone after a failure. HV-off is always tried.
    [[nodiscard]] bool may_try(const Command& command, Instant now) const;
    /// To be asked at the last moment, as connecting takes time.
    [[nodiscard]] bool is_too_old(const Write& write, Instant now) const;
    /// Whatever came of it.
    void write_ended(const Command& command);

    // A poll.

    [[nodiscard]] Instant poll_due(InstrumentId instrument, Pace pace) const;
    PollPlan start_poll(InstrumentId instrument, Instant now, Pace pace);
    void poll_answered(const PollPlan& plan);
    /// There is news that only a poll can carry.
    void poll_at_once(InstrumentId instrument);

    // The connection to an instrument.

    /// Whether it is identified and set up. None is at first.
    [[nodiscard]] bool is_connected(InstrumentId instrument) const;
    void connected(InstrumentId instrument);
    /// It must be identified and set up again, with no pause before that.
    void disconnected(InstrumentId instrument);
    /// The same after a pause, which doubles with each failure until a poll is answered.
    void failed(InstrumentId instrument, Instant now);

private:
    /// What is known of one instrument.
    struct Station {
        InstrumentId id = 0;
        const InstrumentConfig* config = nullptr;
        bool connected = false;
        bool written_since_poll = false;
        /// HV-off was its last write, and the voltage is to be read before anything else is written.
        bool owes_voltage_read = false;
        /// The start of the last poll, and of the last one that included the read-backs.
        Instant polled_at;
        Instant polled_whole_at;
        /// The next poll at the full rate.
        Instant due_at;
        Duration back_off{};
        Instant retry_at;

        [[nodiscard]] Instant poll_due(Pace pace) const;
        [[nodiscard]] bool is_starving(Instant now, Pace pace) const;
        [[nodiscard]] bool read_backs_may_wait(Instant now, Pace pace) const;
    };

    [[nodiscard]] const Station& station(InstrumentId instrument) const;
    Station& station(InstrumentId instrument);
    [[nodiscard]] const Station& first_due(Pace pace) const;
    [[nodiscard]] bool write_goes_first(const Station& to_poll, Instant now, Pace pace) const;

    std::vector<Station> stations_;
    std::deque<Write> waiting_;
    bool wrote_last_ = false;
    bool cold_switching_;
};

}  // namespace twistbench
