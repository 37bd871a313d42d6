#pragma once

#include "daemon/api/beast/socket.hpp"

#include <boost/asio/steady_timer.hpp>
#include <string>

#include "daemon/api/beast/connection.hpp"
#include "daemon/api/beast/workers.hpp"
#include "daemon/api/http.hpp"

namespace twistbench {

/// One listening socket. Each has its own limit of connections, so that TCP clients cannot crowd out the control
/// socket.
class Listener {
public:
    explicit Listener(asio::io_context& io) : acceptor_{io}, retry_timer_{io} {}

    /// Returns the port. Both throw, with the remedy.
    int listen_on_tcp(const HostAndPort& address);
    void listen_on_unix_socket(const std::string& path);

    /// Hands each client to the workers from now on. It does nothing unless it is listening.
    void accept_clients(Workers& workers);
    /// Also closes its connections.
    void close();

private:
    void bind(const AnyStream::endpoint& endpoint);
    void bind_tcp(const HostAndPort& address);
    void remove_stale_socket(const std::string& path);
    void on_accept(SocketError error, Socket socket, Workers& workers);
    void close_longest_idle();

    Acceptor acceptor_;
    asio::steady_timer retry_timer_;
    bool is_unix_socket_ = false;
    Connections connections_;
};

}  // namespace twistbench
