#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "config/signal.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

/// What passes between the controller and the instruments, real or simulated.
namespace twistbench {

/// The PC's own clock.
struct BenchClock {
    static Instant now();
};

/// The place of an instrument in the bench's list.
using InstrumentId = std::size_t;

/// A value was taken at some moment between the sending of its request and the arrival of the reply.
struct Window {
    Instant sent;
    Instant arrived;
};

struct Reading {
    Signal signal = Signal::alarm;
    Window when;
    /// In the base unit; 0 or 1 for a switch.
    double value = 0;
    /// For a per-channel signal, in place of `value`.
    ChannelId first;
    std::vector<double> channels;
};

/// An output that reads back otherwise than it was last written. It is reported once, and the driver corrects nothing.
struct Drift {
    Signal signal = Signal::hv_on;
    ChannelId channel;
    double written = 0;
    double found = 0;
    /// When the last request was sent whose answer showed it as written.
    Instant last_seen_right;
};

/// One round of all an instrument's inputs.
struct Poll {
    InstrumentId instrument = 0;
    Instant finished;
    std::vector<Reading> readings;
    /// What the device itself complains of, if anything.
    std::optional<std::string> alarm;
    /// The outputs are read back in turn, and all of them in the first poll after a failed exchange.
    std::vector<Drift> drifts;
    /// What the driver has coped with, for the log. It goes on from the instrument's name.
    std::optional<std::string> notice;
};

/// How closely the inputs must be watched.
enum class Pace {
    /// HV is gone, and fast instruments are polled more slowly.
    resting,
    full,
    /// The stress stands at its set point. The trips are read at the full rate, and the read-backs may wait a moment.
    steady,
};

/// A supply that a breakdown pulls out of its tolerance takes at least this long to recover.
inline constexpr Duration shortest_dip = std::chrono::milliseconds{5};

struct Command {
    std::uint64_t id = 0;
    InstrumentId instrument = 0;
    Signal signal = Signal::hv_on;
    ChannelId channel;
    double value = 0;

    /// Such a command is never too old to deliver.
    [[nodiscard]] bool makes_safe() const { return value == 0 && is_safe_at_zero(signal); }
    [[nodiscard]] bool has_output_of(const Command& other) const {
        return instrument == other.instrument && signal == other.signal && channel == other.channel;
    }
    [[nodiscard]] bool switches_hv_off() const { return signal == Signal::hv_on && value == 0; }
    [[nodiscard]] bool switches_hv_on() const { return signal == Signal::hv_on && value != 0; }
    /// Waiting commands go in this order, the lowest first.
    [[nodiscard]] int rank() const {
        if (switches_hv_off()) return 0;
        if (makes_safe()) return 1;
        if (signal == Signal::heartbeat) return 2;
        return 3;
    }
};

/// A command was carried out and confirmed, unless there is an error.
struct Written {
    Command command;
    Instant finished;
    std::optional<std::string> error;
    /// A set point that reads back as a ramp is confirmed once it moves the right way. It had then come this far.
    std::optional<double> ramping_at;
};

/// An exchange failed. The instrument may have lost its outputs.
struct LinkTrouble {
    InstrumentId instrument = 0;
    std::string reason;
};

using BenchEvent = std::variant<Poll, Written, LinkTrouble>;

}  // namespace twistbench
