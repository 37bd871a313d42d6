#pragma once

// Boost 1.74's Asio needs <utility> before it.
#include <utility>

#include <boost/asio/basic_socket_acceptor.hpp>
#include <boost/asio/generic/stream_protocol.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/beast/http/message.hpp>

/// Beast is slow to compile, so all that uses it is in this folder, which is one unit, and has one type of socket.
namespace twistbench {

namespace asio = boost::asio;
namespace http = boost::beast::http;

using SocketError = boost::system::error_code;
/// A Unix socket or TCP.
using AnyStream = asio::generic::stream_protocol;
using Socket = asio::basic_stream_socket<AnyStream, asio::io_context::executor_type>;
using Acceptor = asio::basic_socket_acceptor<AnyStream, asio::io_context::executor_type>;

inline constexpr unsigned http_1_1 = 11;
/// Asio's concurrency hint.
inline constexpr int one_io_thread = 1;

}  // namespace twistbench
