#include "config/link_address.hpp"

#include <fmt/format.h>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

int whole_number(std::string_view name, std::string_view text, int least, int most) {
    const auto value = parse_integer(text);
    if (!value || *value < least || *value > most)
        throw BadInput{fmt::format("{} must be a whole number from {} to {}.", name, least, most)};
    return *value;
}

void apply_setting(std::string_view setting, LinkAddress& link) {
    const auto parts = split(setting, "=");
    const std::string_view name = parts.front();
    const std::string_view value = parts.size() == 2 ? parts.back() : "";
    if (name == "unit" && link.is_modbus()) {
        const bool tcp = link.kind == LinkKind::modbus_tcp;
        link.unit = tcp && value == "255" ? 255 : whole_number(name, value, tcp ? 0 : 1, 247);
    } else if (name == "baud" && link.is_serial()) {
        link.serial.baud = whole_number(name, value, 300, 921600);
    } else if (name == "data_bits" && link.is_serial()) {
        link.serial.data_bits = whole_number(name, value, 7, 8);
    } else if (name == "stop_bits" && link.is_serial()) {
        link.serial.stop_bits = whole_number(name, value, 1, 2);
    } else if (name == "parity" && link.is_serial()) {
        const auto parity = named<Parity>(lower_case(value));
        if (!parity) throw BadInput{"parity must be none, even or odd."};
        link.serial.parity = *parity;
    } else {
        throw BadInput{
            fmt::format("{} is no setting of this link. Modbus links take unit; serial ports take baud, parity, "
                        "data_bits and stop_bits.",
                        in_quotes(name))};
    }
}

void read_host(std::string_view place, LinkAddress& link) {
    if (const std::size_t colon = place.rfind(':'); colon != std::string_view::npos && !place.ends_with(']')) {
        link.port = whole_number("the port", place.substr(colon + 1), 1, 65535);
        place = place.substr(0, colon);
    }
    link.host = place.starts_with('[') && place.ends_with(']') ? place.substr(1, place.size() - 2) : place;
    if (link.port == 0 && link.kind == LinkKind::modbus_tcp) link.port = 502;
    if (link.host.empty() || link.port == 0)
        throw BadInput{fmt::format("it needs a host and a port, like {}://127.0.0.1:5025.", name_of(link.kind))};
}

}  // namespace

std::string numeric_host(const std::string& host) {
    return host == "localhost" ? "127.0.0.1" : host;
}

std::string LinkAddress::line() const {
    return is_serial() ? device : fmt::format("{}:{}", numeric_host(host), port);
}

LinkAddress parse_link(std::string_view text, const LinkAddress& defaults) {
    const auto halves = split(trim(text), "://");
    const auto kind = named<LinkKind>(lower_case(halves.front()));
    if (halves.size() != 2 || !kind)
        throw BadInput{fmt::format("it must start with one of {}://.", fmt::join(names_of<LinkKind>, "://, "))};
    LinkAddress link = defaults;
    link.kind = *kind;
    const std::string_view place = halves.back().substr(0, halves.back().find('?'));
    if (!link.is_serial()) {
        read_host(place, link);
    } else if (link.device = place; !place.starts_with('/')) {
        throw BadInput{
            fmt::format("it needs the port's full path, like {}:///dev/serial/by-id/NAME.", name_of(link.kind))};
    }
    if (place.size() < halves.back().size()) {
        for (const std::string_view setting : split(halves.back().substr(place.size() + 1), "&"))
            apply_setting(setting, link);
    }
    return link;
}

}  // namespace twistbench
