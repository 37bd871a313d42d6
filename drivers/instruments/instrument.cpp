#include "drivers/instruments/instrument.hpp"

#include <stdexcept>

namespace twistbench {

std::unique_ptr<Instrument> make_instrument(const InstrumentConfig& config, Transport& transport) {
    switch (config.protocol) {
        case Protocol::modbus: return modbus_instrument(config, transport);
        case Protocol::text: return text_instrument(config, transport);
        case Protocol::glassman: return glassman_supply(config, transport);
    }
    throw std::logic_error{"a protocol has no driver"};
}

}  // namespace twistbench
