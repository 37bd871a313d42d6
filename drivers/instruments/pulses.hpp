#pragma once

#include <functional>
#include <map>
#include <utility>

#include "config/instrument.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// The switches of one instrument that are worked like push buttons: one pulse for on, and another for off.
///
/// It never waits. A pulse is begun by a write and ended by a later call, and the link goes on working in between.
class Pulses {
public:
    struct Touch {
        const SignalConfig& button;
        ChannelId channel;
        bool pressed = false;
        /// It is part of HV-off, and must go out even where replies are lost.
        bool urgent = false;
    };
    using Send = std::function<void(const Touch&)>;

    explicit Pulses(Send send) : send_{std::move(send)} {}

    /// Presses the button for the command's value, and lets go of the other.
    void begin(const SignalConfig& output, const Command& command);
    /// `Instant::max()` while no pulse is under way.
    [[nodiscard]] Instant next_end() const;
    /// Ends one pulse whose time is up.
    void end_one();
    /// Tries again where the end of a pulse has failed.
    void release_stuck();

private:
    /// A program that was killed may have left a button pressed, so each is `unknown` at first.
    enum class State { unknown, released, held, stuck };

    struct Button {
        const SignalConfig* config = nullptr;
        State state = State::unknown;
        /// The instrument is known to have had the press, so that its time has begun.
        bool was_heard = false;
        Instant ends_at;
    };

    struct Switch {
        const SignalConfig* output = nullptr;
        ChannelId channel;
        Button off;
        Button on;
        bool is_wanted_on = false;

        [[nodiscard]] bool is_hv() const { return output->signal == Signal::hv_on; }
    };

    void switch_on(Switch& own);
    void switch_off(Switch& own);
    void press(Switch& own, Button& button);
    void release(Switch& own, Button& button);

    Send send_;
    std::map<std::pair<Signal, ChannelId>, Switch> switches_;
};

}  // namespace twistbench
