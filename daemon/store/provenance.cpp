#include "daemon/store/provenance.hpp"

#include <fmt/chrono.h>
#include <fmt/format.h>

namespace twistbench {

std::int64_t unix_milliseconds(WallTime time) {
    return std::chrono::floor<std::chrono::milliseconds>(time.time_since_epoch()).count();
}

std::string iso_time(WallTime time) {
    const auto second = std::chrono::floor<std::chrono::seconds>(time);
    return fmt::format("{:%Y-%m-%dT%H:%M:%S}.{:03}Z", fmt::gmtime(std::chrono::system_clock::to_time_t(second)),
                       unix_milliseconds(time) - unix_milliseconds(second));
}

std::string program_version() {
    return TWISTBENCH_VERSION;
}

std::string made_by() {
    return fmt::format("twistbench {}, {}", program_version(), iso_time(wall_now()));
}

}  // namespace twistbench
