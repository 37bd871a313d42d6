#include "drivers/bench_io.hpp"

#include <chrono>
#include <ctime>

namespace twistbench {

Instant BenchClock::now() {
    timespec time{};
    clock_gettime(CLOCK_BOOTTIME, &time);
    return Instant{std::chrono::seconds{time.tv_sec} + Duration{time.tv_nsec}};
}

}  // namespace twistbench
