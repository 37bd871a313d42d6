#include "config/link_address.hpp"

#include <fmt/format.h>

#include <cstddef>
#include <vector>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr int modbus_tcp_port = 502;
constexpr int http_port = 80;
constexpr int highest_modbus_unit = 247;
/// Modbus TCP's unit for the device at the address itself, as opposed to one behind it.
constexpr int direct_modbus_unit = 255;

int whole_number(std::string_view name, std::string_view text, Range<int> allowed) {
    const auto value = parse_integer(text);
    if (value && allowed.contains(*value)) return *value;
    throw BadInput{fmt::format("{} must be a whole number from {} to {}.", name, allowed.low, allowed.high)};
}

int modbus_unit(std::string_view text, LinkKind kind) {
    // On a serial line, unit 0 is the broadcast, which gets no reply.
    if (kind != LinkKind::modbus_tcp) return whole_number("unit", text, {1, highest_modbus_unit});
    if (text == std::to_string(direct_modbus_unit)) return direct_modbus_unit;
    return whole_number("unit", text, {0, highest_modbus_unit});
}

[[noreturn]] void refuse_setting(std::string_view name) {
    throw BadInput{
        fmt::format("{} is no setting of this link. Modbus links take unit; serial ports take baud, parity, "
                    "data_bits, stop_bits and flow.",
                    in_quotes(name))};
}

void apply_serial_setting(std::string_view name, std::string_view value, SerialSettings& serial) {
    if (name == "baud") {
        serial.baud = whole_number(name, value, baud_rates);
    } else if (name == "data_bits") {
        serial.data_bits = whole_number(name, value, {7, 8});
    } else if (name == "stop_bits") {
        serial.stop_bits = whole_number(name, value, {1, 2});
    } else if (name == "parity") {
        const auto parity = named<Parity>(lower_case(value));
        if (!parity) throw BadInput{"parity must be none, even or odd."};
        serial.parity = *parity;
    } else if (name == "flow") {
        const auto flow = named<FlowControl>(lower_case(value));
        if (!flow) throw BadInput{"flow must be none or rts-cts."};
        serial.flow = *flow;
    } else {
        refuse_setting(name);
    }
}

/// One "name=value" of the query.
void apply_setting(std::string_view setting, LinkAddress& link) {
    const auto parts = split(setting, "=");
    const std::string_view name = parts.front();
    const std::string_view value = parts.size() == 2 ? parts.back() : "";

    if (name == "unit" && link.is_modbus()) {
        link.unit = modbus_unit(value, link.kind);
    } else if (link.is_serial()) {
        apply_serial_setting(name, value, link.serial);
    } else {
        refuse_setting(name);
    }
}

/// A browser's address bar ends a host with a slash.
std::string_view without_path(std::string_view text) {
    if (text.ends_with('/')) text.remove_suffix(1);
    if (text.find_first_of("/@ \t\r\n") != std::string_view::npos) {
        throw BadInput{"it takes a host and a port alone, like http://127.0.0.1:8080. A path goes into each query."};
    }
    return text;
}

/// "host", "host:port", "[::1]" or "[::1]:port".
void read_host_and_port(std::string_view text, LinkAddress& link) {
    if (link.kind == LinkKind::http) text = without_path(text);

    const std::size_t colon = text.rfind(':');
    const bool has_port = colon != std::string_view::npos && !text.ends_with(']');
    if (has_port) {
        link.port = whole_number("the port", text.substr(colon + 1), tcp_ports);
        text = text.substr(0, colon);
    }

    const bool is_bracketed = text.starts_with('[') && text.ends_with(']');
    if (is_bracketed) text = text.substr(1, text.size() - 2);
    link.host = text;

    if (link.port == 0 && link.kind == LinkKind::modbus_tcp) link.port = modbus_tcp_port;
    if (link.port == 0 && link.kind == LinkKind::http) link.port = http_port;
    if (link.host.empty() || link.port == 0) {
        throw BadInput{fmt::format("it needs a host and a port, like {}://127.0.0.1:5025.", name_of(link.kind))};
    }
}

void read_device_path(std::string_view text, LinkAddress& link) {
    if (!text.starts_with('/')) {
        throw BadInput{
            fmt::format("it needs the port's full path, like {}:///dev/serial/by-id/NAME.", name_of(link.kind))};
    }
    link.device = text;
}

}  // namespace

std::string numeric_host(const std::string& host) {
    return host == "localhost" ? "127.0.0.1" : host;
}

std::string LinkAddress::endpoint() const {
    if (is_serial()) return device;
    return fmt::format("{}:{}", numeric_host(host), port);
}

std::string LinkAddress::text() const {
    std::vector<std::string> settings;
    if (is_modbus()) settings.push_back(fmt::format("unit={}", unit));
    if (is_serial()) {
        settings.push_back(fmt::format("baud={}&parity={}&data_bits={}&stop_bits={}&flow={}", serial.baud,
                                       name_of(serial.parity), serial.data_bits, serial.stop_bits,
                                       name_of(serial.flow)));
    }
    return fmt::format("{}://{}{}{}", name_of(kind), is_serial() ? device : host_and_port(),
                       settings.empty() ? "" : "?", fmt::join(settings, "&"));
}

std::string LinkAddress::host_and_port() const {
    const bool is_ipv6 = host.find(':') != std::string::npos;
    if (is_ipv6) return fmt::format("[{}]:{}", host, port);
    return fmt::format("{}:{}", host, port);
}

LinkAddress parse_link(std::string_view text, const LinkAddress& defaults) {
    const auto halves = split(trim(text), "://");
    const auto kind = named<LinkKind>(lower_case(halves.front()));
    if (halves.size() != 2 || !kind) {
        throw BadInput{fmt::format("it must start with one of {}://.", fmt::join(names_of<LinkKind>, "://, "))};
    }
    LinkAddress link = defaults;
    link.kind = *kind;

    const std::string_view after_scheme = halves.back();
    const std::size_t question_mark = after_scheme.find('?');
    const std::string_view endpoint = after_scheme.substr(0, question_mark);
    if (link.is_serial()) {
        read_device_path(endpoint, link);
    } else {
        read_host_and_port(endpoint, link);
    }

    if (question_mark != std::string_view::npos) {
        const std::string_view query = after_scheme.substr(question_mark + 1);
        for (const std::string_view setting : split(query, "&")) apply_setting(setting, link);
    }
    return link;
}

}  // namespace twistbench
