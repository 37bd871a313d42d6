#include "drivers/links/claim.hpp"

#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cstddef>
#include <set>
#include <string>
#include <utility>

namespace twistbench {
namespace {

/// A socket's name holds 108 bytes, so of a longer device path only the end is used.
constexpr std::size_t longest_endpoint = 85;

/// Part of the name, which other releases on the same PC must agree on.
int claimant_code(Claimant as) {
    return as == Claimant::controller ? 0 : 1;
}

std::string claim_name(const LinkAddress& link, Claimant as) {
    // A Modbus TCP gateway can serve the units of several benches at once.
    const int unit = link.kind == LinkKind::modbus_tcp ? link.unit : 0;

    std::string endpoint = link.endpoint();
    if (endpoint.size() > longest_endpoint) endpoint.erase(0, endpoint.size() - longest_endpoint);

    // The leading zero byte makes the name an abstract one.
    return fmt::format("{}twistbench/{}/{}/{}", '\0', claimant_code(as), unit, endpoint);
}

std::set<std::string> claim_names(const Bench& bench, Claimant as) {
    std::set<std::string> names;
    for (const InstrumentConfig& instrument : bench.instruments) names.insert(claim_name(instrument.link, as));
    return names;
}

/// Returns the socket when `operation`, which is `bind` or `connect`, succeeds on this name.
Descriptor try_name(const std::string& name, int (*operation)(int, const sockaddr*, socklen_t)) {
    sockaddr_un address{.sun_family = AF_UNIX};
    const std::size_t length = name.copy(address.sun_path, sizeof address.sun_path);
    const auto size = static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + length);

    Descriptor handle{socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0)};
    if (operation(handle.get(), reinterpret_cast<const sockaddr*>(&address), size) != 0) return Descriptor{};
    return handle;
}

}  // namespace

std::optional<std::vector<Descriptor>> claim(const Bench& bench, Claimant as) {
    std::vector<Descriptor> held;
    for (const std::string& name : claim_names(bench, as)) {
        Descriptor bound = try_name(name, bind);
        if (!bound) return std::nullopt;
        held.push_back(std::move(bound));
    }
    return held;
}

Share is_claimed(const Bench& bench, Claimant as) {
    const std::set<std::string> names = claim_names(bench, as);
    std::size_t claimed = 0;
    for (const std::string& name : names) {
        if (try_name(name, connect)) ++claimed;
    }

    if (claimed == 0) return Share::none;
    if (claimed == names.size()) return Share::all;
    return Share::some;
}

bool is_simulated(const Bench& bench) {
    return bench.simulated || is_claimed(bench, Claimant::simulator) != Share::none;
}

}  // namespace twistbench
