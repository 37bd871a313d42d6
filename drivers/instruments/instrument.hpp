#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "config/instrument.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/reads.hpp"

namespace twistbench {

/// What one exchange shows of an output: one value, or those of several channels in a row.
struct ReadBack {
    Instant asked_at;
    ChannelId first;
    /// NaN for "no value", and for a code that means neither on nor off.
    std::vector<double> values;

    /// Empty for a channel that is not among them.
    [[nodiscard]] std::optional<double> of(ChannelId channel) const;
};

/// A driver. Its functions block for at most a few time-outs, and throw LinkError or DeviceError.
class Instrument {
public:
    virtual ~Instrument() = default;

    /// Checks that the right device answers, and learns its units. Writes nothing. Returns what it found, in words.
    virtual std::vector<std::string> identify() = 0;
    /// Puts the device into the mode that the profile needs.
    virtual void set_up() = 0;
    virtual Poll poll(Reads reads = Reads::usual) = 0;
    /// Returns the value as the device will keep it, after rounding. An `OutputWatch` confirms that.
    virtual double write(const Command& command) = 0;
    [[nodiscard]] virtual bool can_read_back(Signal output) const = 0;
    /// Reads this channel, and all others that the same exchange can bring.
    virtual ReadBack read_back(Signal output, ChannelId channel) = 0;
    /// Asks again in what unit it gives its slow factors.
    virtual void read_units() {}
    /// A write may begin a pulse. Whoever writes must call `end_pulse` at this time, as an `OutputWatch` does.
    [[nodiscard]] virtual Instant pulse_ends_at() const { return Instant::max(); }
    virtual void end_pulse() {}
    [[nodiscard]] virtual std::string why_unconfirmed(const Command& command, double found, double expected) const;

    /// Empty when the device cannot tell. Throws for a switch that is neither on nor off.
    std::optional<double> read_output(Signal output, ChannelId channel);

    /// Called before each read but a write's own. It throws to make way for something more urgent.
    std::function<void()> give_way = [] {};
};

/// The configuration and the transport must outlive the driver.
std::unique_ptr<Instrument> make_instrument(const InstrumentConfig& config, Transport& transport);

std::unique_ptr<Instrument> modbus_instrument(const InstrumentConfig& config, Transport& transport);
std::unique_ptr<Instrument> text_instrument(const InstrumentConfig& config, Transport& transport);
std::unique_ptr<Instrument> glassman_supply(const InstrumentConfig& config, Transport& transport);

}  // namespace twistbench
