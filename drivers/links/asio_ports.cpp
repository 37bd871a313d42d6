// Boost 1.74's Asio needs <utility> before it.
#include <utility>

#include <fmt/format.h>
#include <poll.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/serial_port.hpp>
#include <future>
#include <thread>

#include "drivers/links/port.hpp"

namespace twistbench {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using Error = boost::system::error_code;

/// Asio's blocking calls have no deadline.
bool ready(int descriptor, short events, Instant deadline) {
    pollfd wanted{descriptor, events, 0};
    const Duration left = std::max(Duration{}, deadline - BenchClock::now());
    const timespec timeout{left / std::chrono::seconds{1}, (left % std::chrono::seconds{1}).count()};
    const int result = ppoll(&wanted, 1, &timeout, nullptr);
    return result < 0 && errno == EINTR ? ready(descriptor, events, deadline) : result > 0;
}

template <class Stream>
class AsioPort : public Port {
public:
    int descriptor() override { return stream_.is_open() ? stream_.native_handle() : -1; }

    void close() override {
        Error ignored;
        (void)stream_.close(ignored);
    }

    void write(std::string_view bytes, Instant deadline) override {
        while (!bytes.empty()) {
            if (!ready(descriptor(), POLLOUT, deadline))
                throw LinkError{LinkError::Kind::broken, "the line takes no more data. Check the cable"};
            Error error;
            bytes.remove_prefix(stream_.write_some(asio::buffer(bytes), error));
            if (error) throw lost(error);
        }
    }

    std::string read(Instant deadline) override {
        if (!ready(descriptor(), POLLIN, deadline)) return {};
        std::array<char, 512> block{};
        Error error;
        const std::size_t count = stream_.read_some(asio::buffer(block), error);
        if (error) throw lost(error);
        return {block.data(), count};
    }

protected:
    static LinkError lost(Error error) {
        return {LinkError::Kind::broken, fmt::format("the connection was lost ({})", error.message())};
    }

    asio::io_context io_{1};
    Stream stream_{io_};
};

class TcpPort final : public AsioPort<tcp::socket> {
public:
    explicit TcpPort(LinkAddress address) : address_{std::move(address)} {}

    void open(Duration timeout) override {
        if (stream_.is_open()) return;
        Error error;
        stream_.async_connect({resolve(timeout), static_cast<unsigned short>(address_.port)},
                              [&](Error result) { error = result; });
        io_.restart();
        io_.run_for(timeout);
        if (!io_.stopped()) {
            close();
            io_.run();
            error = asio::error::timed_out;
        }
        if (error) {
            close();
            throw LinkError{
                LinkError::Kind::broken,
                fmt::format("cannot connect to {}: {}. Check the address and the port, and that the instrument is on",
                            address_.line(), error.message())};
        }
        fcntl(descriptor(), F_SETFD, FD_CLOEXEC);
        (void)stream_.set_option(tcp::no_delay{true}, error);
        // Closing, also by a kill, then discards what a pulled cable has left unsent.
        const linger abortive{1, 0};
        setsockopt(descriptor(), SOL_SOCKET, SO_LINGER, &abortive, sizeof abortive);
    }

private:
    using Lookup = std::optional<asio::ip::address>;

    /// A name server can take half a minute, so a name is looked up aside, and only once.
    asio::ip::address resolve(Duration timeout) {
        Error not_numeric;
        auto numeric = asio::ip::make_address(numeric_host(address_.host), not_numeric);
        if (!not_numeric) return numeric;
        if (!lookup_.valid()) {
            std::packaged_task<Lookup()> task{[host = address_.host] {
                asio::io_context io;
                Error error;
                const auto found = tcp::resolver{io}.resolve(host, "", error);
                return error || found.empty() ? Lookup{} : found.begin()->endpoint().address();
            }};
            lookup_ = task.get_future().share();
            std::thread{std::move(task)}.detach();
        }
        if (lookup_.wait_for(timeout) == std::future_status::ready) {
            if (const Lookup found = lookup_.get()) return *found;
            lookup_ = {};
        }
        throw LinkError{LinkError::Kind::broken,
                        fmt::format("cannot find the host {}. Check its name, or give its address", address_.host)};
    }

    LinkAddress address_;
    std::shared_future<Lookup> lookup_;
};

class TerminalPort final : public AsioPort<asio::serial_port> {
public:
    TerminalPort(std::string device, const SerialSettings& settings)
        : device_{std::move(device)}, settings_{settings} {}

    void open(Duration /*timeout*/) override {
        if (stream_.is_open()) return;
        Error error;
        (void)stream_.open(device_, error);
        if (error) throw cannot_open(device_, error.value());
        lock_port(descriptor(), device_);
        // A pseudo-terminal has no line settings of its own, but a bridge behind it may copy the speed.
        (void)stream_.set_option(asio::serial_port::baud_rate{static_cast<unsigned>(settings_.baud)}, error);
    }

private:
    std::string device_;
    SerialSettings settings_;
};

}  // namespace

std::unique_ptr<Port> tcp_port(const LinkAddress& address) {
    return std::make_unique<TcpPort>(address);
}

std::unique_ptr<Port> terminal_port(const std::string& device, const SerialSettings& settings) {
    return std::make_unique<TerminalPort>(device, settings);
}

}  // namespace twistbench
