#include <dlfcn.h>
#include <doctest/doctest.h>
#include <pwd.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <cstddef>
#include <string>
#include <thread>

#include "daemon/os/users.hpp"
#include "tests/daemon/simulated_daemon.hpp"

using namespace twistbench;

namespace {

std::atomic<bool> directory_server_hangs = false;

std::string who_stopped_last(Daemon& daemon) {
    std::string who;
    for (const StoredEvent& event : daemon.read([](Database& database) { return events_of(database, {}); })) {
        if (event.entry.kind == EventKind::stop) who = event.entry.who;
    }
    return who;
}

}  // namespace

/// In this program it takes the place of the C library's.
extern "C" int getpwuid_r(uid_t uid, passwd* entry, char* buffer, std::size_t size, passwd** found) {
    while (directory_server_hangs) std::this_thread::sleep_for(std::chrono::milliseconds{1});
    const auto real = reinterpret_cast<decltype(&getpwuid_r)>(dlsym(RTLD_NEXT, "getpwuid_r"));
    return real(uid, entry, buffer, size, found);
}

TEST_CASE("no local request depends on a directory server, and names return when it does") {
    directory_server_hangs = true;
    SimulatedDaemon bench;
    CHECK(complaint([&] { CHECK(bench.call("POST", "stop").status == http_status::ok); }) == "");
    CHECK(complaint([&] { CHECK(bench.call("GET", "status").status == http_status::ok); }) == "");
    CHECK(complaint([&] { CHECK(bench.call("POST", "pause").status == http_status::conflict); }) == "");
    directory_server_hangs = false;

    wait_until([&] { return !who_stopped_last(bench.daemon).empty(); });
    CHECK(who_stopped_last(bench.daemon) == "uid " + std::to_string(getuid()));
    wait_until([&] {
        (void)bench.call("POST", "stop");
        return who_stopped_last(bench.daemon) == user_name(getuid());
    });
}
