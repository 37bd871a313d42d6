#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <termios.h>

#include <cstdarg>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "tests/support/driver_rig.hpp"

// libserialport opens only what sysfs lists and what has modem lines. These stand in for the C library's functions, so
// that its real calls run on a pseudo-terminal.
namespace {

const char* as_listed(const char* path) {
    return std::string_view{path}.starts_with("/sys/class/tty/pts") ? "/sys/class/tty/ptmx" : path;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier)
extern "C" int __lxstat(int /*version*/, const char* path, struct stat* status) {
    return fstatat(AT_FDCWD, as_listed(path), status, AT_SYMLINK_NOFOLLOW);
}
// NOLINTEND(bugprone-reserved-identifier)

extern "C" ssize_t readlink(const char* path, char* buffer, size_t size) noexcept {
    return readlinkat(AT_FDCWD, as_listed(path), buffer, size);
}

extern "C" int ioctl(int descriptor, unsigned long request, ...) noexcept {
    va_list rest;
    va_start(rest, request);
    void* argument = va_arg(rest, void*);
    va_end(rest);

    // The modem lines read as low, and setting them succeeds.
    switch (request) {
        case TIOCMGET: *static_cast<int*>(argument) = 0; return 0;
        case TIOCMBIS:
        case TIOCMBIC: return 0;
        default: return static_cast<int>(syscall(SYS_ioctl, descriptor, request, argument));
    }
}

using namespace twistbench;
using namespace std::chrono_literals;

TEST_CASE("libserialport sets up, locks and uses a port, for text and for Modbus") {
    for (const auto& [kind, keys] :
         {std::pair{LinkKind::serial, "profile = 'weiss-simserv'"}, {LinkKind::modbus_rtu, "profile = 'watlow-f4'"}}) {
        DriverRig rig{kind, keys};
        const InstrumentConfig& config = rig.bench.instruments[0];
        const std::string device = std::filesystem::canonical(config.link.device);
        const auto transport = serial_transport(device, {.baud = 38400, .stop_bits = 2});
        transport->open(1s);
        termios settings{};
        tcgetattr(transport->descriptor(), &settings);
        CHECK(cfgetospeed(&settings) == B38400);
        CHECK((settings.c_cflag & CSTOPB) != 0);
        CHECK_SAYS(complaint([&] { serial_transport(device, {})->open(1s); }), "Stop the other program");
        const auto driver = make_instrument(config, *transport);
        driver->identify();
        driver->write({.signal = Signal::temperature_setpoint, .value = -40});
        CHECK(driver->read_output(Signal::temperature_setpoint, {}) == -40);
        CHECK(transport->read(BenchClock::now() + 5ms) == "");
    }
}

TEST_CASE("libserialport notices an adapter that is pulled out") {
    const Scratch folder;
    std::optional<Terminal> adapter{folder / "port"};
    const auto transport = serial_transport(std::filesystem::canonical(folder / "port"), {});
    transport->open(1s);
    adapter.reset();
    CHECK_SAYS(complaint([&] { transport->read(BenchClock::now() + 50ms); }), "has stopped working");
}

TEST_CASE("a port that does not open says what to do") {
    const Scratch folder;
    CHECK_SAYS(complaint([&] { make_transport(parse_link("serial://" + folder / "absent"))->open(1s); }),
               "Plug in the adapter");
    CHECK_SAYS(cannot_open("port", EACCES).what(), "group dialout");
    CHECK_SAYS(cannot_open("/", EACCES).what(), "with a udev rule");
    CHECK_SAYS(cannot_open("port", EPERM).what(), "DeviceAllow");
}
