#include "drivers/links/transport.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <termios.h>

#include <cerrno>
#include <chrono>
#include <filesystem>
#include <system_error>
#include <utility>

namespace twistbench {
namespace {

/// Bytes that go on arriving for longer than this are no late reply.
constexpr Duration longest_drain = std::chrono::seconds{1};

std::unique_ptr<Transport> transport_for_device(const std::string& device, const SerialSettings& settings,
                                                PortLock lock) {
    if (device.starts_with("/dev/pts/")) return terminal_transport(device, settings, lock);
    return serial_transport(device, settings, lock);
}

/// A serial port under a name that may lead to another device each time, as by-id names do.
class NamedSerialTransport final : public Transport {
public:
    NamedSerialTransport(LinkAddress address, PortLock lock) : address_{std::move(address)}, lock_{lock} {}

    void open(Duration timeout) override {
        if (opened_) return;

        std::error_code error;
        const std::string device = std::filesystem::canonical(address_.device, error);
        if (error) throw cannot_open(address_.device, error.value());

        auto transport = transport_for_device(device, address_.serial, lock_);
        transport->open(timeout);
        opened_ = std::move(transport);
    }

    void close() override {
        if (opened_) opened_->close();
        opened_.reset();
    }

    /// A dead adapter is let go at once, or it comes back under another name. A live one stays open, since closing
    /// drops DTR, which resets some devices.
    void recover(const LinkError& error) override {
        if (error.kind == LinkError::Kind::broken) {
            close();
        } else if (opened_) {
            tcflush(descriptor(), TCOFLUSH);
        }
    }

    int descriptor() override { return opened_ ? opened_->descriptor() : -1; }
    void write(std::string_view bytes, Instant deadline) override { opened_->write(bytes, deadline); }
    std::string read(Instant deadline) override { return opened_->read(deadline); }

private:
    LinkAddress address_;
    PortLock lock_;
    std::unique_ptr<Transport> opened_;
};

/// As the kernel makes it, and as it stays when no udev rule gives it to a group.
bool is_for_root_only(const std::string& device) {
    struct stat file{};
    if (stat(device.c_str(), &file) != 0) return false;
    return file.st_gid == 0 || (file.st_mode & S_IWGRP) == 0;
}

const char* remedy_for_opening(const std::string& device, int error_number) {
    switch (error_number) {
        case EACCES:
            if (is_for_root_only(device)) return "Give the port to the group dialout with a udev rule, and replug it";
            return "Add this user to the group dialout, and log in again";
        // This is how the kernel enforces a unit's DevicePolicy, whoever the user is.
        case EPERM:
            return "The service's unit denies this kind of port. Add a DeviceAllow line for it with `sudo systemctl "
                   "edit twistbench`, and restart the service";
        case ENOENT: return "Plug in the adapter, and look for its name under /dev/serial/by-id";
        case EBUSY: return "Stop the other program that has it open";
        default: return "Check that it is a serial port, and takes these settings";
    }
}

}  // namespace

std::optional<Instant> Transport::drain(Duration quiet) {
    std::optional<Instant> heard_at;
    const Instant give_up = BenchClock::now() + quiet + longest_drain;
    while (!read(BenchClock::now() + quiet).empty()) {
        heard_at = BenchClock::now();
        if (*heard_at > give_up) {
            throw LinkError{LinkError::Kind::garbled,
                            "the line is never quiet. Check the baud rate, and that nothing else talks on it"};
        }
    }
    return heard_at;
}

std::unique_ptr<Transport> make_transport(const LinkAddress& address, PortLock lock) {
    return transport_over(make_wire(address, lock), address);
}

std::unique_ptr<Transport> make_wire(const LinkAddress& address, PortLock lock) {
    if (address.is_serial()) return std::make_unique<NamedSerialTransport>(address, lock);
    return tcp_transport(address);
}

LinkError cannot_open(const std::string& device, int error_number) {
    const std::string cause = std::generic_category().message(error_number);
    return {LinkError::Kind::broken,
            fmt::format("cannot open {}: {}. {}", device, cause, remedy_for_opening(device, error_number))};
}

void lock_serial_port(int descriptor, const std::string& device, PortLock lock) {
    // A child process would hold the lock on.
    fcntl(descriptor, F_SETFD, FD_CLOEXEC);
    const bool is_ours = flock(descriptor, LOCK_EX | LOCK_NB) == 0;
    if (!is_ours && lock == PortLock::respect) throw cannot_open(device, EBUSY);
}

}  // namespace twistbench
