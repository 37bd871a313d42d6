#include "daemon/api/beast/socket.hpp"

#include <fmt/format.h>

#include <boost/asio/local/stream_protocol.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http.hpp>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>

#include "daemon/api/http.hpp"

namespace twistbench {
namespace {

const char* remedy_for(SocketError cause) {
    if (cause == asio::error::access_denied) return "Ask to be added to the group twistbench, then log in again.";
    return "Start it with `systemctl start twistbench` or `twistbench serve`, or give its socket with --socket.";
}

Socket connect_to_daemon(asio::io_context& io, const std::string& path) {
    try {
        const AnyStream::endpoint endpoint = asio::local::stream_protocol::endpoint{path};
        Socket socket{io, endpoint.protocol()};
        // It would otherwise wait without end once the backlog of a hung daemon is full.
        socket.non_blocking(true);
        socket.connect(endpoint);
        return socket;
    } catch (const boost::system::system_error& error) {
        throw std::runtime_error{
            fmt::format("No daemon answers at {} ({}). {}\nThe state of the bench is unknown: keep the door shut. "
                        "`twistbench safe` switches HV off.",
                        path, error.code().message(), remedy_for(error.code()))};
    }
}

http::request<http::string_body> json_request(const std::string& method, const std::string& target,
                                              const std::string& body) {
    http::request<http::string_body> request{http::string_to_verb(method), target, http_1_1, body};
    request.set(http::field::host, "localhost");
    request.set(http::field::content_type, "application/json");
    request.keep_alive(false);
    request.prepare_payload();
    return request;
}

}  // namespace

HttpResponse call_daemon(const std::string& socket_path, const std::string& method, const std::string& target,
                         const std::string& body, std::chrono::seconds timeout) {
    http::request<http::string_body> request = json_request(method, target, body);
    boost::beast::flat_buffer buffer;
    http::response_parser<http::string_body> parser;
    parser.body_limit(std::numeric_limits<std::uint64_t>::max());

    asio::io_context io{one_io_thread};
    Socket socket = connect_to_daemon(io, socket_path);

    // Only the asynchronous calls can have a time limit. The answer is read whatever becomes of the writing, as the
    // daemon refuses a large body before it has all of it.
    http::async_write(socket, request, [](SocketError, std::size_t) {});
    http::async_read(socket, buffer, parser, [&io](SocketError, std::size_t) { io.stop(); });
    io.run_for(timeout);

    if (!parser.is_done()) {
        throw std::runtime_error{
            fmt::format("The daemon at {} gave no answer. Check it with `systemctl status twistbench`.", socket_path)};
    }
    return {.status = parser.get().result_int(), .body = std::move(parser.get().body())};
}

}  // namespace twistbench
