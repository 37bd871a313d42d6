#include <doctest/doctest.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <termios.h>

#include <atomic>
#include <cstdarg>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tests/support/driver_rig.hpp"

// libserialport opens only what sysfs lists and what has modem lines. These stand in for the C library's functions, so
// that its real calls run on a pseudo-terminal.
namespace {

std::atomic<int> modem_lines = 0;
/// Bytes that the port has taken and cannot send.
std::atomic<int> stuck_bytes = 0;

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

    // Setting the modem lines succeeds.
    switch (request) {
        case TIOCMGET: *static_cast<int*>(argument) = modem_lines; return 0;
        case TIOCOUTQ: *static_cast<int*>(argument) = stuck_bytes; return 0;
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

TEST_CASE("with RTS/CTS a command waits for CTS until its deadline, and is then never sent") {
    const Peer peer{LinkKind::serial, [](const std::string& /*request*/) { return Peer::Reaction{}; }};
    const LinkAddress link = instrument_from(peer.link() + "profile = 'espec'").link;
    const SerialSettings settings = parse_link("serial:///dev/pts/0?flow=rts-cts").serial;
    const auto has_handshake = [](Transport& transport) {
        transport.open(1s);
        termios line{};
        tcgetattr(transport.descriptor(), &line);
        return (line.c_cflag & CRTSCTS) != 0;
    };
    const std::string device = std::filesystem::canonical(link.device);
    CHECK(has_handshake(*terminal_transport(device, settings)));
    CHECK(!has_handshake(*serial_transport(device, {})));

    const auto transport = serial_transport(device, settings);
    CHECK(has_handshake(*transport));
    const auto send = [&](const char* command) {
        return complaint([&] { transport->write(command, BenchClock::now() + 20ms); });
    };
    CHECK_SAYS(send("HV 1\n"), "CTS line stays low");
    modem_lines = TIOCM_CTS;
    CHECK(send("HV 0\n") == "");
    peer.await_idle();
    CHECK(peer.requests() == std::vector<std::string>{"HV 0\n"});

    // CTS drops in the middle of a command.
    stuck_bytes = 2;
    CHECK_SAYS(send("HV 0\n"), "CTS line stays low");
    stuck_bytes = 0;
    modem_lines = 0;
    CHECK_SAYS(complaint([] { parse_link("serial:///dev/pts/0?flow=xon"); }), "none or rts-cts");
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
