#pragma once

#include <cstddef>
#include <memory>

#include "drivers/instruments/instrument.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/trace/wire_tap.hpp"

/// A wire and a driver that work as before, and note what they do. The tap must outlive them.
namespace twistbench {

std::unique_ptr<Transport> tapped(std::unique_ptr<Transport> wire, WireTap& tap);
std::unique_ptr<Instrument> tapped(std::unique_ptr<Instrument> driver, WireTap& tap, std::size_t instrument);

}  // namespace twistbench
