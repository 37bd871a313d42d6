#include "daemon/api/beast/listener.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include <algorithm>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>
#include <chrono>
#include <cstring>
#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>
#include <system_error>

#include "config/link_address.hpp"

namespace twistbench {
namespace {

using UnixStream = asio::local::stream_protocol;

constexpr std::chrono::milliseconds retry_accept_after{100};
constexpr mode_t user_and_group_only = 0660;
constexpr int any_free_port = 0;

int port_of(const AnyStream::endpoint& endpoint) {
    asio::ip::tcp::endpoint tcp;
    std::memcpy(tcp.data(), endpoint.data(), endpoint.size());
    return tcp.port();
}

std::optional<unsigned> peer_uid_of(Socket& socket) {
    ucred peer{};
    socklen_t size = sizeof peer;
    if (getsockopt(socket.native_handle(), SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) return std::nullopt;
    return peer.uid;
}

}  // namespace

void Listener::bind(const AnyStream::endpoint& endpoint) {
    acceptor_.open(endpoint.protocol());
    fcntl(acceptor_.native_handle(), F_SETFD, FD_CLOEXEC);
    acceptor_.set_option(Acceptor::reuse_address{true});
    acceptor_.bind(endpoint);
}

void Listener::bind_tcp(const HostAndPort& address) {
    const auto host = asio::ip::make_address(numeric_host(address.host));
    try {
        bind(asio::ip::tcp::endpoint{host, static_cast<unsigned short>(address.port)});
        acceptor_.listen();
    } catch (const boost::system::system_error&) {
        if (!address.flexible) throw;
        acceptor_.close();
        bind_tcp({.host = address.host, .port = any_free_port, .flexible = false});
    }
}

int Listener::listen_on_tcp(const HostAndPort& address) {
    try {
        bind_tcp(address);
        return port_of(acceptor_.local_endpoint());
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error{
            fmt::format("Cannot listen on {}:{}: {}. Give another address with --http, or --http off.", address.host,
                        address.port, error.code().message())};
    }
}

/// A daemon that was killed leaves its socket behind.
void Listener::remove_stale_socket(const std::string& path) {
    std::error_code unknown;
    if (!std::filesystem::is_socket(path, unknown)) return;

    SocketError refused;
    (void)Socket{acceptor_.get_executor()}.connect(UnixStream::endpoint{path}, refused);
    if (!refused) {
        throw std::runtime_error{fmt::format(
            "{}: another twistbench daemon answers on this socket. Stop it first, or give another path with --socket.",
            path)};
    }
    std::filesystem::remove(path, unknown);
}

void Listener::listen_on_unix_socket(const std::string& path) {
    is_unix_socket_ = true;
    try {
        remove_stale_socket(path);
        bind(UnixStream::endpoint{path});
        // Before anybody can connect.
        chmod(path.c_str(), user_and_group_only);
        acceptor_.listen();
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error{fmt::format(
            "{}: cannot create the control socket: {}. Give a short path in a folder of yours with --socket.", path,
            error.code().message())};
    }
}

void Listener::accept_clients(Workers& workers) {
    if (!acceptor_.is_open()) return;
    acceptor_.async_accept(
        [this, &workers](SocketError error, Socket socket) { on_accept(error, std::move(socket), workers); });
}

void Listener::on_accept(SocketError error, Socket socket, Workers& workers) {
    if (!acceptor_.is_open()) return;
    if (error) {
        // The process may be out of descriptors, and trying again at once would spin.
        retry_timer_.expires_after(retry_accept_after);
        retry_timer_.async_wait([this, &workers](SocketError) { accept_clients(workers); });
        return;
    }

    // Idle connections must not lock out a STOP.
    if (connections_.size() >= most_connections) close_longest_idle();
    if (connections_.size() < most_connections) {
        const std::optional<unsigned> peer_uid = is_unix_socket_ ? peer_uid_of(socket) : std::nullopt;
        std::make_shared<Connection>(std::move(socket), peer_uid, connections_, workers)->read_request();
    }
    accept_clients(workers);
}

void Listener::close_longest_idle() {
    const auto is_idle = [](const Connection* connection) { return connection->is_idle(); };
    const auto idle = std::find_if(connections_.begin(), connections_.end(), is_idle);
    if (idle != connections_.end()) (*idle)->close();
}

void Listener::close() {
    SocketError ignored;
    (void)acceptor_.close(ignored);
    // Each takes itself off the list.
    while (!connections_.empty()) connections_.front()->close();
}

}  // namespace twistbench
