#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <string>
#include <thread>

#include "tests/support/driver_rig.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

// A busy PC can only lengthen a gap, so this holds under any load.
TEST_CASE("the gap runs from the last reply, also that to a marker and one that came late") {
    std::atomic<int> count = 0;
    std::atomic<int> too_early = 0;
    Instant replied_at;
    DriverRig rig{LinkKind::serial, "profile = 'espec'\ntimeout = '300 ms'\ntext = { gap = '100 ms' }",
                  [&](const std::string& /*request*/, const std::string& reply) {
                      if (BenchClock::now() - replied_at < 100ms) ++too_early;
                      // The marker's reply takes all of the gap, and the third is late.
                      ++count;
                      if (count == 1) std::this_thread::sleep_for(110ms);
                      if (count == 3) std::this_thread::sleep_for(350ms);
                      replied_at = BenchClock::now();
                      return Peer::reply(reply);
                  }};
    complaint([&] { rig.driver->identify(); });
    CHECK(complaint([&] { rig.driver->poll(); }) != "");
    rig.peer.await_idle();
    complaint([&] { rig.driver->identify(); });
    CHECK(count >= 4);
    CHECK(too_early == 0);
}
