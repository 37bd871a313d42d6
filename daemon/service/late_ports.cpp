#include "daemon/service/late_ports.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <optional>
#include <system_error>
#include <thread>

#include "daemon/os/signals.hpp"
#include "daemon/service/logging.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr Duration longest_wait_for_ports = std::chrono::seconds{10};
constexpr Duration port_look_period = std::chrono::milliseconds{50};

/// Empty when the port is ready, or when waiting would not help.
std::optional<std::string> reason_to_wait_for(const std::string& device) {
    if (access(device.c_str(), R_OK | W_OK) == 0) return std::nullopt;

    // A new port is root's alone until udev has given it to its group.
    const int error_number = errno;
    if (error_number != ENOENT && error_number != EACCES) return std::nullopt;
    return std::generic_category().message(error_number);
}

}  // namespace

LatePorts::LatePorts(const Bench& bench) : deadline_{BenchClock::now() + longest_wait_for_ports} {
    for (const InstrumentConfig& instrument : bench.instruments) {
        if (!instrument.link.is_serial()) continue;
        const std::string& device = instrument.link.device;
        const std::optional<std::string> reason = reason_to_wait_for(device);
        if (!reason) continue;

        missing_.insert(device);
        const char* caution = instrument.offers(Signal::hv_on) ? " Keep the door shut meanwhile." : "";
        log_line(Level::warning, fmt::format("Waiting up to {} for the {}'s port {}: {}.{}",
                                             show(longest_wait_for_ports), instrument.name, device, *reason, caution));
    }
}

bool LatePorts::await_arrival() {
    const auto has_come = [](const std::string& device) { return !reason_to_wait_for(device); };
    while (!missing_.empty()) {
        if (std::erase_if(missing_, has_come) > 0) return true;
        if (BenchClock::now() >= deadline_) break;
        if (stop_is_pending()) break;
        std::this_thread::sleep_for(port_look_period);
    }
    return false;
}

}  // namespace twistbench
