#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/sim/plant.hpp"

namespace twistbench {

/// The simulated plant behind a bench's instruments, in virtual time.
///
/// Polls that could show nothing new are left out: an instrument is read at its full rate only around a change, and
/// otherwise just often enough to stay fresh.
class VirtualBench {
public:
    explicit VirtualBench(Bench bench);

    [[nodiscard]] Instant now() const { return now_; }
    /// The plant, for a change from outside. The instruments will see the change at their next regular poll.
    Plant& plant();
    [[nodiscard]] Plant& truth() { return plant_; }

    void send(const Command& command);
    /// The next thing that the instruments report. With none up to `until`, the time moves there.
    std::optional<BenchEvent> next(Instant until);

    void set_link(InstrumentId instrument, bool up) { devices_.at(instrument).reachable = up; }
    /// Time passes with nobody talking to the instruments.
    void sleep(Duration duration);
    /// The same after a crash, in which all commands under way are lost.
    void abandon(Duration duration);

private:
    struct Device {
        Instant last_poll;
        /// The plant may have changed since the last poll, so the next one is not left out.
        bool may_show_news = true;
        bool written_since_poll = false;
        bool reachable = true;
    };

    [[nodiscard]] Instant next_poll(InstrumentId id) const;
    Window exchange(InstrumentId id, Instant start);
    Reading read(const SignalConfig& signal, Window when);
    BenchEvent poll(InstrumentId id, Instant start);
    BenchEvent carry_out(const Command& command);

    Bench bench_;
    Instant now_;
    Plant plant_;
    std::vector<Device> devices_;
    std::deque<Command> commands_;
};

}  // namespace twistbench
