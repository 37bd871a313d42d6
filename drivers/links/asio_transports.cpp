// Boost 1.74's Asio needs <utility> before it.
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/serial_port.hpp>
#include <cerrno>
#include <chrono>
#include <future>
#include <optional>
#include <thread>

#include "drivers/links/transport.hpp"

namespace twistbench {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using Error = boost::system::error_code;

/// Asio's blocking calls have no deadline.
bool becomes_ready(int descriptor, short events, Instant deadline) {
    constexpr std::chrono::seconds second{1};
    while (true) {
        const Duration left = std::max(Duration{}, deadline - BenchClock::now());
        const timespec timeout{.tv_sec = left / second, .tv_nsec = (left % second).count()};
        pollfd wanted{.fd = descriptor, .events = events};
        const int result = ppoll(&wanted, 1, &timeout, nullptr);
        const bool interrupted = result < 0 && errno == EINTR;
        if (!interrupted) return result > 0;
    }
}

LinkError connection_lost(Error error) {
    return {LinkError::Kind::broken, fmt::format("the connection was lost ({})", error.message())};
}

template <class Stream>
class AsioTransport : public Transport {
public:
    int descriptor() override { return stream_.is_open() ? stream_.native_handle() : -1; }

    void close() override {
        Error ignored;
        (void)stream_.close(ignored);
    }

    void write(std::string_view bytes, Instant deadline) override {
        while (!bytes.empty()) {
            if (!becomes_ready(descriptor(), POLLOUT, deadline)) {
                throw LinkError{LinkError::Kind::broken, "the line takes no more data. Check the cable"};
            }
            Error error;
            const std::size_t count = stream_.write_some(asio::buffer(bytes), error);
            if (error) throw connection_lost(error);
            bytes.remove_prefix(count);
        }
    }

    std::string read(Instant deadline) override {
        if (!becomes_ready(descriptor(), POLLIN, deadline)) return {};

        std::array<char, most_bytes_a_read> block{};
        Error error;
        const std::size_t count = stream_.read_some(asio::buffer(block), error);
        if (error == asio::error::eof) throw ClosedByPeer{};
        if (error) throw connection_lost(error);
        return {block.data(), count};
    }

protected:
    asio::io_context io_{1};
    Stream stream_{io_};
};

using HostLookup = std::shared_future<std::optional<asio::ip::address>>;

/// A name server can take half a minute, so a name is looked up on a thread that nobody has to wait for.
HostLookup start_lookup(const std::string& host) {
    using Found = std::optional<asio::ip::address>;
    std::packaged_task<Found()> task{[host]() -> Found {
        asio::io_context io;
        Error error;
        const auto found = tcp::resolver{io}.resolve(host, "", error);
        if (error || found.empty()) return std::nullopt;
        return found.begin()->endpoint().address();
    }};
    HostLookup lookup = task.get_future().share();
    std::thread{std::move(task)}.detach();
    return lookup;
}

class TcpTransport final : public AsioTransport<tcp::socket> {
public:
    explicit TcpTransport(LinkAddress address) : address_{std::move(address)} {}

    void open(Duration timeout) override {
        if (stream_.is_open()) return;

        const tcp::endpoint endpoint{resolve(timeout), static_cast<unsigned short>(address_.port)};
        const Error error = connect_within(endpoint, timeout);
        if (error) {
            close();
            throw LinkError{
                LinkError::Kind::broken,
                fmt::format("cannot connect to {}: {}. Check the address and the port, and that the instrument is on",
                            address_.endpoint(), error.message())};
        }
        set_options();
    }

private:
    /// A name that has been found is not looked up again.
    asio::ip::address resolve(Duration timeout) {
        Error not_numeric;
        auto numeric = asio::ip::make_address(numeric_host(address_.host), not_numeric);
        if (!not_numeric) return numeric;

        if (!lookup_.valid()) lookup_ = start_lookup(address_.host);
        if (lookup_.wait_for(timeout) == std::future_status::ready) {
            if (const auto& found = lookup_.get()) return *found;
            lookup_ = {};
        }
        throw LinkError{LinkError::Kind::broken,
                        fmt::format("cannot find the host {}. Check its name, or give its address", address_.host)};
    }

    Error connect_within(const tcp::endpoint& endpoint, Duration timeout) {
        Error error;
        stream_.async_connect(endpoint, [&](Error result) { error = result; });
        io_.restart();
        io_.run_for(timeout);
        if (io_.stopped()) return error;

        // Closing cancels the attempt, whose handler must run while `error` exists.
        close();
        io_.run();
        return asio::error::timed_out;
    }

    void set_options() {
        fcntl(descriptor(), F_SETFD, FD_CLOEXEC);

        Error ignored;
        (void)stream_.set_option(tcp::no_delay{true}, ignored);

        // Closing, also by a kill, then discards what a pulled cable has left unsent.
        const linger abortive{.l_onoff = 1, .l_linger = 0};
        setsockopt(descriptor(), SOL_SOCKET, SO_LINGER, &abortive, sizeof abortive);
    }

    LinkAddress address_;
    HostLookup lookup_;
};

class TerminalTransport final : public AsioTransport<asio::serial_port> {
public:
    TerminalTransport(std::string device, const SerialSettings& settings, PortLock lock)
        : device_{std::move(device)}, settings_{settings}, lock_{lock} {}

    void open(Duration /*timeout*/) override {
        if (stream_.is_open()) return;

        Error error;
        (void)stream_.open(device_, error);
        if (error) throw cannot_open(device_, error.value());
        lock_serial_port(descriptor(), device_, lock_);

        // A pseudo-terminal has no serial settings of its own, but a bridge behind it may copy them.
        (void)stream_.set_option(asio::serial_port::baud_rate{static_cast<unsigned>(settings_.baud)}, error);
        using Flow = asio::serial_port::flow_control;
        (void)stream_.set_option(Flow{settings_.flow == FlowControl::rts_cts ? Flow::hardware : Flow::none}, error);
    }

private:
    std::string device_;
    SerialSettings settings_;
    PortLock lock_;
};

}  // namespace

std::unique_ptr<Transport> tcp_transport(const LinkAddress& address) {
    return std::make_unique<TcpTransport>(address);
}

std::unique_ptr<Transport> terminal_transport(const std::string& device, const SerialSettings& settings,
                                              PortLock lock) {
    return std::make_unique<TerminalTransport>(device, settings, lock);
}

}  // namespace twistbench
