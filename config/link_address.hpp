#pragma once

#include <string>
#include <string_view>

#include "model/names.hpp"
#include "model/units.hpp"

namespace twistbench {

enum class LinkKind { modbus_tcp, modbus_rtu, modbus_rtu_tcp, serial, tcp, http };
template <>
inline constexpr auto names_of<LinkKind> =
    spelled("modbus-tcp", "modbus-rtu", "modbus-rtu-tcp", "serial", "tcp", "http");

enum class Parity { none, even, odd };
template <>
inline constexpr auto names_of<Parity> = spelled("none", "even", "odd");

enum class FlowControl { none, rts_cts };
template <>
inline constexpr auto names_of<FlowControl> = spelled("none", "rts-cts");

inline constexpr Range<int> tcp_ports{.low = 1, .high = 65535};
inline constexpr Range<int> baud_rates{.low = 300, .high = 921600};

struct SerialSettings {
    int baud = 9600;
    Parity parity = Parity::none;
    int data_bits = 8;
    int stop_bits = 1;
    FlowControl flow = FlowControl::none;

    friend bool operator==(const SerialSettings&, const SerialSettings&) = default;
};

struct LinkAddress {
    LinkKind kind = LinkKind::modbus_tcp;
    std::string host;
    int port = 0;
    std::string device;
    SerialSettings serial;
    int unit = 1;

    [[nodiscard]] bool is_serial() const { return kind == LinkKind::modbus_rtu || kind == LinkKind::serial; }
    [[nodiscard]] bool is_modbus() const {
        return kind == LinkKind::modbus_tcp || kind == LinkKind::modbus_rtu || kind == LinkKind::modbus_rtu_tcp;
    }
    /// The device or "host:port". Instruments with the same one share a link, and take turns on it.
    [[nodiscard]] std::string endpoint() const;
    /// As in a URL.
    [[nodiscard]] std::string host_and_port() const;
    /// As `parse_link` reads it.
    [[nodiscard]] std::string text() const;
};

/// "localhost" as a number, so that it needs no resolver. Any other host stays as it is.
std::string numeric_host(const std::string& host);

/// Reads "modbus-tcp://127.0.0.1:502?unit=1" or "serial:///dev/pts/3?baud=9600". What it leaves out comes from
/// `defaults`. Throws BadInput.
LinkAddress parse_link(std::string_view text, const LinkAddress& defaults = {});

}  // namespace twistbench
