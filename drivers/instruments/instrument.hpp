#pragma once

#include <array>
#include <chrono>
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

/// An output may show its new value only after the device's next scan, so it is read back after each of these.
inline constexpr std::array read_back_pauses{std::chrono::milliseconds{0}, std::chrono::milliseconds{5},
                                             std::chrono::milliseconds{25}, std::chrono::milliseconds{100}};

/// A driver. Its functions block for at most a few time-outs, and throw LinkError or DeviceError.
class Instrument {
public:
    virtual ~Instrument() = default;

    /// Checks that the right device answers, and learns its units. Writes nothing. Returns what it found, in words.
    virtual std::vector<std::string> identify() = 0;
    /// Puts the device into the mode that the profile needs.
    virtual void set_up() = 0;
    virtual Poll poll(Reads reads = Reads::usual) = 0;
    /// Returns once the device has confirmed the value.
    virtual void write(const Command& command) = 0;
    /// Empty when the device cannot tell.
    virtual std::optional<double> read_output(Signal signal, ChannelId channel) = 0;

    /// Called before each read but a write's own. It throws to make way for something more urgent.
    std::function<void()> give_way = [] {};
};

/// The configuration and the transport must outlive the driver.
std::unique_ptr<Instrument> make_instrument(const InstrumentConfig& config, Transport& transport);

std::unique_ptr<Instrument> modbus_instrument(const InstrumentConfig& config, Transport& transport);
std::unique_ptr<Instrument> text_instrument(const InstrumentConfig& config, Transport& transport);
std::unique_ptr<Instrument> glassman_supply(const InstrumentConfig& config, Transport& transport);

}  // namespace twistbench
