#include "daemon/api/beast/socket.hpp"

#include <unistd.h>

#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "daemon/api/beast/listener.hpp"
#include "daemon/api/beast/workers.hpp"
#include "daemon/api/http.hpp"
#include "daemon/os/priority.hpp"
#include "daemon/os/thread.hpp"

namespace twistbench {

struct HttpServer::Parts {
    std::string socket_path;
    int port = 0;
    asio::io_context io{one_io_thread};
    Listener local{io};
    Listener tcp{io};
    std::optional<Workers> workers;
    std::thread io_thread;

    void serve(const HttpHandler& handler) {
        // The workers are started from this thread, and so inherit its priority.
        yield_to_control();
        workers.emplace(handler);
        local.accept_clients(*workers);
        tcp.accept_clients(*workers);
        io.run();
    }
};

HttpServer::HttpServer(const std::string& socket_path, const std::optional<HostAndPort>& tcp)
    : parts_{std::make_unique<Parts>()} {
    if (tcp) parts_->port = parts_->tcp.listen_on_tcp(*tcp);
    if (!socket_path.empty()) parts_->local.listen_on_unix_socket(socket_path);
    parts_->socket_path = socket_path;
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
    parts_->io_thread = start_thread([this, handler = std::move(handler)] { parts_->serve(handler); });
}

void HttpServer::stop() {
    if (!parts_->io_thread.joinable()) return;
    parts_->io.stop();
    parts_->io_thread.join();
    parts_->workers->join();

    // Every connection is held by a pending operation. Closing ends those, and running them lets the connections go.
    parts_->io.restart();
    parts_->local.close();
    parts_->tcp.close();
    parts_->io.poll();
}

}  // namespace twistbench
