#pragma once

#include "daemon/api/beast/socket.hpp"

#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <list>
#include <memory>
#include <optional>

#include "daemon/api/beast/workers.hpp"
#include "daemon/api/http.hpp"

namespace twistbench {

class Connection;
/// The open connections of one listener. Those that have waited longest for a request come first.
using Connections = std::list<Connection*>;

/// One client. It lives on the server's I/O thread for as long as an operation is pending; a worker only borrows the
/// request.
class Connection : public std::enable_shared_from_this<Connection> {
public:
    /// `peer_uid` is that of a client on the Unix socket.
    Connection(Socket socket, std::optional<unsigned> peer_uid, Connections& siblings, Workers& workers);
    Connection(const Connection&) = delete;
    Connection& operator=(const Connection&) = delete;
    ~Connection();

    void read_request();
    void close();
    /// Whether none of its requests is with the workers.
    [[nodiscard]] bool is_idle() const { return !lane_; }

private:
    void restart_idle_timer();
    void on_read(SocketError error);
    [[nodiscard]] bool is_full(Lane lane) const;
    void answer_in(Lane lane, HttpRequest request);
    /// Answers with an error, and ends the connection.
    void refuse(unsigned status, const char* json);
    void write_response(HttpResponse response);
    void on_written(SocketError error);
    void discard_input();

    Socket socket_;
    std::optional<unsigned> peer_uid_;
    Connections& siblings_;
    Workers& workers_;
    asio::steady_timer idle_timer_{socket_.get_executor()};

    boost::beast::flat_buffer buffer_;
    std::optional<http::request_parser<http::string_body>> parser_;
    /// Where its request is waiting or being answered.
    std::optional<Lane> lane_;
    bool keep_alive_ = false;
    http::response<http::string_body> response_;
};

}  // namespace twistbench
