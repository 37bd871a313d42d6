#include "drivers/instruments/instrument.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <iterator>
#include <stdexcept>

#include "drivers/board/trip_board.hpp"
#include "model/wording.hpp"

namespace twistbench {

std::optional<double> ReadBack::of(ChannelId channel) const {
    const int index = channel.number - first.number;
    if (index < 0 || index >= std::ssize(values)) return std::nullopt;
    return values[static_cast<std::size_t>(index)];
}

std::string Instrument::why_unconfirmed(const Command& command, double found, double expected) const {
    // Volts, hertz and degrees need no unit, but pascals and seconds would be misread.
    const std::optional<Factor> factor = command.signal.factor();
    const bool needs_unit = factor && !has_factor({released_factors.begin(), released_factors.end()}, *factor);
    if (needs_unit && !std::isnan(found)) {
        return fmt::format("it reads back {} after {} was written", show(*factor, found), show(*factor, expected));
    }
    if (!std::isnan(found)) return fmt::format("it reads back {:g} after {:g} was written", found, expected);
    if (is_switch(command.signal)) return "it reads back neither on nor off. Check its address and codes";
    return fmt::format("it reads back no value after {:g} was written", expected);
}

std::optional<double> Instrument::read_output(Signal output, ChannelId channel) {
    if (!can_read_back(output)) return std::nullopt;
    const double value = *read_back(output, channel).of(channel);
    if (is_switch(output) && std::isnan(value)) {
        throw DeviceError{fmt::format("{} reads neither on nor off. Check its address and codes", name_of(output))};
    }
    return value;
}

std::unique_ptr<Instrument> make_instrument(const InstrumentConfig& config, Transport& transport) {
    switch (config.protocol) {
        case Protocol::modbus: return modbus_instrument(config, transport);
        case Protocol::text: return text_instrument(config, transport);
        case Protocol::trip_board: return trip_board(config, transport);
        case Protocol::glassman: return glassman_supply(config, transport);
    }
    throw std::logic_error{"a protocol has no driver"};
}

}  // namespace twistbench
