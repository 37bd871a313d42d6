#pragma once

#include <cstddef>
#include <exception>
#include <memory>
#include <string>
#include <string_view>
#include <utility>

#include "drivers/instruments/instrument.hpp"
#include "drivers/links/transport.hpp"
#include "drivers/trace/steps.hpp"
#include "drivers/trace/wire_tap.hpp"

/// A wire and a driver that work as before, and note what they do. The tap must outlive them.
namespace twistbench {

std::unique_ptr<Transport> tapped(std::unique_ptr<Transport> wire, WireTap& tap);
std::unique_ptr<Instrument> tapped(std::unique_ptr<Instrument> driver, WireTap& tap, std::size_t instrument);

/// `work` returns its result in words.
template <class Work>
void run_traced_step(WireTap& tap, std::string_view text, std::string subject, const Work& work) {
    tap.begin_step(text, std::move(subject));
    try {
        tap.end_step(TraceMark::result, work());
    } catch (const std::exception& error) {
        tap.end_step(TraceMark::failure, error.what());
        throw;
    } catch (...) {
        tap.end_step(TraceMark::result, step_gave_way);
        throw;
    }
}

}  // namespace twistbench
