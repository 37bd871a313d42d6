#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/reads.hpp"
#include "drivers/schedule.hpp"
#include "drivers/sim/output_audit.hpp"
#include "drivers/sim/plant.hpp"

namespace twistbench {

/// The simulated plant behind a bench's instruments, in virtual time.
///
/// Each write and each poll is decided by a `LinkSchedule`, as on a real link. The schedule is only asked less often:
/// polls that could show nothing new are left out, so an instrument is read at its full rate only around a change, and
/// otherwise just often enough to stay fresh.
class VirtualBench {
public:
    explicit VirtualBench(Bench bench);
    VirtualBench(const VirtualBench&) = delete;
    VirtualBench& operator=(const VirtualBench&) = delete;

    [[nodiscard]] const Bench& config() const { return bench_; }
    [[nodiscard]] Instant now() const { return now_; }
    /// The plant, for a change from outside. The instruments will see the change at their next regular poll.
    Plant& plant();
    [[nodiscard]] Plant& truth() { return plant_; }

    /// HV is about to come on at these levels.
    void expect_levels(const Condition& levels) { plant_.expect_levels(levels); }
    void send(const Command& command);
    /// To be called after each step of the controller, where a real link has its lease renewed.
    void set_pace(Pace pace) { pace_ = pace; }
    /// The next thing that the instruments report. With none up to `until`, the time moves there.
    std::optional<BenchEvent> next(Instant until);

    void set_link(InstrumentId instrument, bool up) { devices_.at(instrument).reachable = up; }
    [[nodiscard]] bool is_reachable(InstrumentId instrument) const;
    [[nodiscard]] bool has_waiting_commands() { return link_with_commands() != nullptr; }
    /// Time passes with nobody talking to the instruments.
    void sleep(Duration duration);
    /// The same after a crash, in which all commands under way are lost and the links start anew.
    void abandon(Duration duration);

private:
    /// One to see it, and one to bear out a wild value.
    static constexpr int polls_after_a_change = 2;

    struct Device {
        /// Its place in `links_`.
        std::size_t link = 0;
        bool is_chamber = false;
        /// In the order in which they are read.
        std::vector<const SignalConfig*> inputs;
        InputFilter filter;
        OutputAudit audit;
        Instant last_poll;
        /// So many polls are not left out: the plant has changed, and the controller reads some things again.
        int polls_owed = polls_after_a_change;
        bool reachable = true;

        void owe_polls(int count) { polls_owed = std::max(polls_owed, count); }
    };

    void start_links();
    [[nodiscard]] bool is_cut_by_door(const InstrumentConfig& instrument) const;
    [[nodiscard]] std::optional<std::string> alarm_of(const InstrumentConfig& instrument) const;
    LinkSchedule& link_of(InstrumentId id) { return links_[devices_.at(id).link]; }
    LinkSchedule* link_with_commands();
    [[nodiscard]] Instant next_poll(InstrumentId id) const;
    [[nodiscard]] Instant next_telling_poll(InstrumentId id) const;

    std::optional<BenchEvent> take_step(LinkSchedule& link);
    BenchEvent carry_out(const LinkSchedule::Write& write);
    BenchEvent poll(InstrumentId id);
    Window exchange(InstrumentId id);
    LinkTrouble lose_connection(InstrumentId id);
    Reading read(const SignalConfig& signal, Window when);

    Bench bench_;
    Instant now_;
    Plant plant_;
    std::vector<Device> devices_;
    std::vector<LinkSchedule> links_;
    Pace pace_ = Pace::full;
    /// A write that gets no answer makes two events: the link's trouble, and then this.
    std::optional<Written> failed_write_;
};

}  // namespace twistbench
