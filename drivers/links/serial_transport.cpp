#include <libserialport.h>
#include <poll.h>
#include <termios.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstdint>
#include <thread>
#include <utility>

#include "drivers/links/transport.hpp"

namespace twistbench {
namespace {

/// At least 1: to libserialport, 0 means for ever.
unsigned milliseconds_until(Instant deadline) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - BenchClock::now());
    return static_cast<unsigned>(std::max<std::int64_t>(1, left.count()));
}

sp_parity parity_code(Parity parity) {
    switch (parity) {
        case Parity::even: return SP_PARITY_EVEN;
        case Parity::odd: return SP_PARITY_ODD;
        case Parity::none: break;
    }
    return SP_PARITY_NONE;
}

class SerialTransport final : public Transport {
public:
    SerialTransport(std::string device, const SerialSettings& settings, PortLock lock)
        : device_{std::move(device)}, settings_{settings}, lock_{lock} {}
    SerialTransport(const SerialTransport&) = delete;
    SerialTransport& operator=(const SerialTransport&) = delete;
    ~SerialTransport() override { close(); }

    void open(Duration /*timeout*/) override {
        if (is_open()) return;

        require_ok(sp_get_port_by_name(device_.c_str(), &port_));
        require_ok(sp_open(port_, SP_MODE_READ_WRITE));
        lock_serial_port(descriptor(), device_, lock_);

        require_ok(sp_set_baudrate(port_, settings_.baud));
        require_ok(sp_set_bits(port_, settings_.data_bits));
        require_ok(sp_set_parity(port_, parity_code(settings_.parity)));
        require_ok(sp_set_stopbits(port_, settings_.stop_bits));
        require_ok(sp_set_flowcontrol(port_, SP_FLOWCONTROL_NONE));
        set_handshake();
    }

    void close() override {
        if (port_ == nullptr) return;
        if (is_open()) {
            sp_flush(port_, SP_BUF_BOTH);
            sp_close(port_);
        }
        sp_free_port(port_);
        port_ = nullptr;
    }

    int descriptor() override {
        int number = -1;
        if (port_ != nullptr) sp_get_port_handle(port_, &number);
        return number;
    }

    void write(std::string_view bytes, Instant deadline) override {
        // What a port has taken goes out whenever CTS comes, however old the command is by then.
        if (has_handshake()) await_handshake(deadline, [&] { return is_clear_to_send(); });

        const int count = sp_blocking_write(port_, bytes.data(), bytes.size(), milliseconds_until(deadline));
        if (count != static_cast<int>(bytes.size())) throw stopped_working();
        if (has_handshake()) await_handshake(deadline, [&] { return sp_output_waiting(port_) <= 0; });
    }

    std::string read(Instant deadline) override {
        if (is_unplugged()) throw stopped_working();

        std::array<char, most_bytes_a_read> block{};
        int count = 0;
        if (deadline <= BenchClock::now()) {
            count = sp_nonblocking_read(port_, block.data(), block.size());
        } else {
            count = sp_blocking_read_next(port_, block.data(), block.size(), milliseconds_until(deadline));
        }
        if (count < 0) throw stopped_working();
        return {block.data(), static_cast<std::size_t>(count)};
    }

private:
    bool is_open() { return descriptor() >= 0; }

    [[nodiscard]] bool has_handshake() const { return settings_.flow == FlowControl::rts_cts; }

    /// libserialport 0.1.1 leaves the kernel's flag as the last program had it.
    void set_handshake() {
        termios line{};
        if (tcgetattr(descriptor(), &line) != 0) throw cannot_open(device_, errno);
        line.c_cflag &= ~tcflag_t{CRTSCTS};
        if (has_handshake()) line.c_cflag |= CRTSCTS;
        if (tcsetattr(descriptor(), TCSANOW, &line) != 0) throw cannot_open(device_, errno);
    }

    bool is_clear_to_send() {
        sp_signal signals{};
        if (sp_get_signals(port_, &signals) != SP_OK) throw stopped_working();
        return (signals & SP_SIG_CTS) != 0;
    }

    /// The kernel's own waits for these have no deadline.
    template <class Condition>
    void await_handshake(Instant deadline, const Condition& holds) {
        while (!holds()) {
            if (BenchClock::now() >= deadline) {
                sp_flush(port_, SP_BUF_OUTPUT);
                throw LinkError{LinkError::Kind::silent,
                                "it takes no data, as its CTS line stays low. Check that it is on and that the cable "
                                "has RTS and CTS, or use flow=none at both ends"};
            }
            std::this_thread::sleep_for(std::chrono::milliseconds{1});
        }
    }

    /// On an unplugged adapter libserialport reads no bytes and reports no error. The kernel reports a hang-up.
    bool is_unplugged() {
        pollfd state{.fd = descriptor()};
        return poll(&state, 1, 0) > 0;
    }

    void require_ok(sp_return result) const {
        if (result == SP_OK) return;
        throw cannot_open(device_, result == SP_ERR_FAIL ? sp_last_error_code() : EINVAL);
    }

    [[nodiscard]] LinkError stopped_working() const {
        return {LinkError::Kind::broken, device_ + " has stopped working. Check its adapter"};
    }

    std::string device_;
    SerialSettings settings_;
    PortLock lock_;
    sp_port* port_ = nullptr;
};

}  // namespace

std::unique_ptr<Transport> serial_transport(const std::string& device, const SerialSettings& settings, PortLock lock) {
    return std::make_unique<SerialTransport>(device, settings, lock);
}

}  // namespace twistbench
