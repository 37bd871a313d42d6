// Boost 1.74's Asio needs <utility> before it.
#include <utility>

#include <fmt/format.h>
#include <sys/stat.h>

#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <filesystem>
#include <list>
#include <thread>

#include "config/link_address.hpp"
#include "config/text.hpp"
#include "daemon/api/http.hpp"
#include "daemon/os/priority.hpp"

namespace twistbench {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using namespace std::chrono_literals;
using Error = boost::system::error_code;
using Generic = asio::generic::stream_protocol;
using Socket = asio::basic_stream_socket<Generic, asio::io_context::executor_type>;
using Acceptor = asio::basic_socket_acceptor<Generic, asio::io_context::executor_type>;

/// Twice the largest campaign file, for its escapes in JSON.
constexpr std::size_t largest_body = std::size_t{2} << 20U;
constexpr std::size_t largest_header = 8192;
constexpr std::size_t most_connections = 128;
/// In each lane. Both together stay below the connections, so that there is always room for a STOP.
constexpr std::ptrdiff_t most_waiting = 56;
constexpr auto longest_idle = 10s;

class Connection;

/// One listening socket. Each has its own allowance, so that TCP clients cannot crowd out the control socket.
struct Door {
    explicit Door(asio::io_context& io, bool is_local) : acceptor{io}, pause{io}, local{is_local} {}

    Acceptor acceptor;
    asio::steady_timer pause;
    bool local;
    /// Those that have waited longest for a request come first.
    std::list<Connection*> connections;
};

struct Workers {
    HttpHandler handler;
    asio::thread_pool stop{1}, quick{2}, slow{1};

    asio::thread_pool& of(Lane lane) { return lane == Lane::stop ? stop : lane == Lane::quick ? quick : slow; }
};

/// It lives on the server's one I/O thread; a worker only borrows the request.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    Connection(Socket socket, Door& door, Workers& workers)
        : socket_{std::move(socket)}, door_{door}, workers_{workers} {
        ucred peer{};
        socklen_t size = sizeof peer;
        if (door.local && getsockopt(socket_.native_handle(), SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0)
            peer_ = peer.uid;
    }
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection() { door_.connections.remove(this); }

    void read() {
        door_.connections.remove(this);
        door_.connections.push_back(this);
        parser_.emplace();
        parser_->body_limit(largest_body);
        parser_->header_limit(largest_header);
        limit_time();
        http::async_read(socket_, buffer_, *parser_,
                         [self = shared_from_this()](Error error, std::size_t) { self->on_request(error); });
    }

    void close() {
        Error ignored;
        (void)socket_.close(ignored);
        door_.connections.remove(this);
    }

    /// Where its request is waiting or being answered.
    std::optional<Lane> working;

private:
    void limit_time() {
        timer_.expires_after(longest_idle);
        timer_.async_wait([weak = weak_from_this()](Error error) {
            if (const auto self = weak.lock(); self && !error && !self->working) self->close();
        });
    }

    void on_request(Error error) {
        if (error == http::error::body_limit || error == http::error::header_limit) {
            return write({413, R"({"error":"The request is too large. A campaign file may have up to 1 MB."})"}, false);
        }
        if (error.category() == make_error_code(http::error::bad_method).category() &&
            error != http::error::end_of_stream && error != http::error::partial_message) {
            return write({400, R"({"error":"This is not a well-formed HTTP request."})"}, false);
        }
        if (error) return;
        http::request<http::string_body> message = parser_->release();
        HttpRequest request{.method = std::string{message.method_string()}, .body = std::move(message.body())};
        read_target({message.target().data(), message.target().size()}, request);
        for (const auto& field : message)
            request.headers[lower_case(std::string{field.name_string()})] = std::string{field.value()};
        const Lane lane = workers_.handler.lane_of(request);
        const auto in_lane = [lane](const Connection* other) { return other->working == lane; };
        if (lane != Lane::stop &&
            std::count_if(door_.connections.begin(), door_.connections.end(), in_lane) >= most_waiting)
            return write({503, R"({"error":"Too many requests are waiting. Try again in a moment."})"}, false);
        working = lane;
        asio::post(workers_.of(lane),
                   [self = shared_from_this(), request = std::move(request), keep = message.keep_alive()]() mutable {
                       if (self->peer_) request.local_user = user_name(*self->peer_);
                       HttpResponse response = self->workers_.handler.answer(request);
                       const auto executor = self->socket_.get_executor();
                       asio::post(executor, [self = std::move(self), response = std::move(response), keep]() mutable {
                           self->write(std::move(response), keep);
                       });
                   });
    }

    void write(HttpResponse response, bool keep_alive) {
        working.reset();
        reply_ = {static_cast<http::status>(response.status), 11, std::move(response.body)};
        reply_.set(http::field::content_type, response.content_type);
        for (const auto& [name, value] : response.headers) reply_.set(name, value);
        reply_.keep_alive(keep_alive);
        reply_.prepare_payload();
        limit_time();
        http::async_write(socket_, reply_, [self = shared_from_this(), keep_alive](Error error, std::size_t) {
            self->reply_ = {};
            if (!error) keep_alive ? self->read() : self->drain();
        });
    }

    /// Closing with bytes unread would reset the connection, and take the answer with it.
    void drain() {
        Error ignored;
        (void)socket_.shutdown(Socket::shutdown_send, ignored);
        buffer_.clear();
        socket_.async_read_some(buffer_.prepare(largest_header), [self = shared_from_this()](Error error, std::size_t) {
            if (!error) self->drain();
        });
    }

    Socket socket_;
    Door& door_;
    Workers& workers_;
    asio::steady_timer timer_{socket_.get_executor()};
    std::optional<unsigned> peer_;
    boost::beast::flat_buffer buffer_{8 * largest_header};
    std::optional<http::request_parser<http::string_body>> parser_;
    http::response<http::string_body> reply_;
};

void accept_next(Door& door, Workers& workers) {
    door.acceptor.async_accept([&](Error error, Socket socket) {
        if (!door.acceptor.is_open()) return;
        if (error) {
            door.pause.expires_after(100ms);
            return door.pause.async_wait([&](Error) { accept_next(door, workers); });
        }
        // At the limit the longest-waiting connection gives way, so idle ones cannot lock out a STOP.
        const auto idle = std::find_if(door.connections.begin(), door.connections.end(),
                                       [](const Connection* one) { return !one->working; });
        if (door.connections.size() >= most_connections && idle != door.connections.end()) (*idle)->close();
        if (door.connections.size() < most_connections)
            std::make_shared<Connection>(std::move(socket), door, workers)->read();
        accept_next(door, workers);
    });
}

void listen_at(Door& door, const Generic::endpoint& endpoint) {
    door.acceptor.open(endpoint.protocol());
    fcntl(door.acceptor.native_handle(), F_SETFD, FD_CLOEXEC);
    door.acceptor.set_option(Acceptor::reuse_address{true});
    door.acceptor.bind(endpoint);
}

void open_tcp(Door& door, const HostAndPort& address) {
    const auto host = asio::ip::make_address(numeric_host(address.host));
    try {
        listen_at(door, asio::ip::tcp::endpoint{host, static_cast<unsigned short>(address.port)});
        door.acceptor.listen();
    } catch (const boost::system::system_error&) {
        if (!address.flexible) throw;
        door.acceptor.close();
        open_tcp(door, {address.host});
    }
}

void open_unix(Door& door, asio::io_context& io, const std::string& path) {
    const asio::local::stream_protocol::endpoint endpoint{path};
    if (std::error_code unknown; std::filesystem::is_socket(path, unknown)) {
        Error refused;
        (void)asio::local::stream_protocol::socket{io}.connect(endpoint, refused);
        if (!refused)
            throw std::runtime_error{path +
                                     ": another twistbench daemon answers on this socket. Stop it first, or give "
                                     "another path with --socket."};
        std::filesystem::remove(path, unknown);
    }
    listen_at(door, endpoint);
    // Before anybody can connect: the socket is for the daemon's own user and group.
    chmod(path.c_str(), 0660);
    door.acceptor.listen();
}

}  // namespace

struct HttpServer::Parts {
    std::string socket_path;
    int port = 0;
    asio::io_context io{1};
    Door local{io, true}, tcp{io, false};
    std::optional<Workers> workers;
    std::thread thread;
};

HttpServer::HttpServer(const std::string& socket_path, const std::optional<HostAndPort>& tcp)
    : parts_{std::make_unique<Parts>()} {
    try {
        if (tcp) {
            open_tcp(parts_->tcp, *tcp);
            asio::ip::tcp::endpoint bound;
            const Generic::endpoint generic = parts_->tcp.acceptor.local_endpoint();
            std::memcpy(bound.data(), generic.data(), generic.size());
            parts_->port = bound.port();
        }
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error{
            fmt::format("Cannot listen on {}:{}: {}. Give another address with --http, or --http off.", tcp->host,
                        tcp->port, error.code().message())};
    }
    try {
        if (!socket_path.empty()) open_unix(parts_->local, parts_->io, socket_path);
        parts_->socket_path = socket_path;
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error{fmt::format(
            "{}: cannot create the control socket: {}. Give a short path in a folder of yours with --socket.",
            socket_path, error.code().message())};
    }
}

// NOLINTNEXTLINE(bugprone-exception-escape): the handlers that `stop` runs only let their connections go.
HttpServer::~HttpServer() {
    stop();
    if (!parts_->socket_path.empty()) unlink(parts_->socket_path.c_str());
}

int HttpServer::port() const {
    return parts_->port;
}

void HttpServer::start(HttpHandler handler) {
    parts_->thread = std::thread{[this, handler = std::move(handler)] {
        yield_to_control();
        Workers& workers = parts_->workers.emplace();
        workers.handler = handler;
        for (Door* door : {&parts_->local, &parts_->tcp}) {
            if (door->acceptor.is_open()) accept_next(*door, workers);
        }
        parts_->io.run();
    }};
}

void HttpServer::stop() {
    if (!parts_->thread.joinable()) return;
    parts_->io.stop();
    parts_->thread.join();
    for (const Lane lane : {Lane::stop, Lane::quick, Lane::slow}) parts_->workers->of(lane).join();
    // Every connection is held by a pending operation. Closing ends those, and running them lets the connections go.
    parts_->io.restart();
    for (Door* door : {&parts_->local, &parts_->tcp}) {
        Error ignored;
        (void)door->acceptor.close(ignored);
        while (!door->connections.empty()) door->connections.front()->close();
    }
    parts_->io.poll();
}

}  // namespace twistbench
