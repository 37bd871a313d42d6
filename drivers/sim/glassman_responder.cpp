#include "drivers/sim/glassman_responder.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstddef>
#include <optional>

#include "drivers/instruments/glassman_frames.hpp"

namespace twistbench {
namespace {

std::string glassman_status(Plant& plant, double full_volts) {
    const long monitor = std::lround(plant.read(Signal::voltage) / full_volts * glassman::monitor_full_scale);
    const unsigned flags = plant.read(Signal::hv_on) != 0 ? glassman::hv_on_bit : 0;
    return glassman::reply('R', fmt::format("{:03X}000000{:X}00", monitor, flags));
}

/// "S", three digits of voltage, three of current, six unused, and the control digit. False for any other request.
bool obey_glassman_settings(Plant& plant, double full_volts, const std::string& body) {
    constexpr std::size_t settings_size = 14;
    if (body.size() != settings_size || body.front() != 'S') return false;
    const std::optional<unsigned> counts = glassman::hexadecimal(body.substr(1, 3));
    if (!counts) return false;

    const glassman::Control control{body.back()};
    if (control != glassman::Control::keep) plant.write(Signal::hv_on, control == glassman::Control::on ? 1 : 0);
    plant.write(Signal::voltage_setpoint, full_volts * *counts / glassman::setting_full_scale);
    return true;
}

}  // namespace

std::string answer_as_glassman(const InstrumentConfig& config, Plant& plant, const std::string& request) {
    constexpr const char* acknowledged = "A";
    constexpr const char* unknown_command = "1";
    constexpr const char* wrong_checksum = "2";
    constexpr const char* revision = "25";

    const std::string body = glassman::body_of(request);
    if (request != glassman::request(body)) return glassman::reply('E', wrong_checksum);

    const double full_volts = config.option("full_scale_voltage");
    if (body == "V") return glassman::reply('B', revision);
    if (body == "Q") return glassman_status(plant, full_volts);
    if (body == "C0") return acknowledged;
    if (obey_glassman_settings(plant, full_volts, body)) return acknowledged;
    return glassman::reply('E', unknown_command);
}

}  // namespace twistbench
