#include "daemon/api/beast/connection.hpp"

#include <algorithm>
#include <boost/asio/post.hpp>
#include <boost/beast/http.hpp>
#include <chrono>
#include <cstddef>
#include <string>

#include "config/text.hpp"

namespace twistbench {
namespace {

/// Twice the largest campaign file, for its escapes in JSON.
constexpr std::size_t largest_body = std::size_t{2} << 20U;
constexpr std::size_t largest_header = 8192;
constexpr std::size_t largest_read_buffer = 8 * largest_header;
constexpr std::chrono::seconds longest_idle{10};

bool is_too_large(SocketError error) {
    return error == http::error::body_limit || error == http::error::header_limit;
}

bool is_malformed(SocketError error) {
    const bool from_parser = error.category() == make_error_code(http::error::bad_method).category();
    const bool client_left = error == http::error::end_of_stream || error == http::error::partial_message;
    return from_parser && !client_left;
}

HttpMethod method_of(http::verb verb) {
    switch (verb) {
        case http::verb::get: return HttpMethod::get;
        case http::verb::post: return HttpMethod::post;
        default: return HttpMethod::other;
    }
}

HttpRequest request_of(http::request<http::string_body> message) {
    HttpRequest request{.method = method_of(message.method()), .body = std::move(message.body())};
    read_target({message.target().data(), message.target().size()}, request);
    for (const auto& field : message) {
        request.headers[lower_case(std::string{field.name_string()})] = std::string{field.value()};
    }
    return request;
}

}  // namespace

Connection::Connection(Socket socket, std::optional<unsigned> peer_uid, Connections& siblings, Workers& workers)
    : socket_{std::move(socket)},
      peer_uid_{peer_uid},
      siblings_{siblings},
      workers_{workers},
      buffer_{largest_read_buffer} {}

Connection::~Connection() {
    siblings_.remove(this);
}

void Connection::read_request() {
    siblings_.remove(this);
    siblings_.push_back(this);

    parser_.emplace();
    parser_->body_limit(largest_body);
    parser_->header_limit(largest_header);
    restart_idle_timer();
    http::async_read(socket_, buffer_, *parser_,
                     [self = shared_from_this()](SocketError error, std::size_t) { self->on_read(error); });
}

void Connection::close() {
    SocketError ignored;
    (void)socket_.close(ignored);
    siblings_.remove(this);
}

void Connection::restart_idle_timer() {
    idle_timer_.expires_after(longest_idle);
    idle_timer_.async_wait([weak = weak_from_this()](SocketError cancelled) {
        if (cancelled) return;
        const auto self = weak.lock();
        if (self && self->is_idle()) self->close();
    });
}

void Connection::on_read(SocketError error) {
    if (is_too_large(error)) {
        refuse(http_status::too_large, R"({"error":"The request is too large. A campaign file may have up to 1 MB."})");
        return;
    }
    if (is_malformed(error)) {
        refuse(http_status::bad_request, R"({"error":"This is not a well-formed HTTP request."})");
        return;
    }
    if (error) return;

    keep_alive_ = parser_->get().keep_alive();
    HttpRequest request = request_of(parser_->release());
    request.local_uid = peer_uid_;
    const Lane lane = workers_.handler().lane_of(request);
    if (is_full(lane)) {
        refuse(http_status::unavailable, R"({"error":"Too many requests are waiting. Try again in a moment."})");
        return;
    }
    answer_in(lane, std::move(request));
}

bool Connection::is_full(Lane lane) const {
    const auto is_in_lane = [lane](const Connection* other) { return other->lane_ && *other->lane_ == lane; };
    const auto waiting = static_cast<std::size_t>(std::count_if(siblings_.begin(), siblings_.end(), is_in_lane));
    return waiting >= workers_.pool_of(lane).most_waiting;
}

void Connection::answer_in(Lane lane, HttpRequest request) {
    lane_ = lane;
    auto on_worker = [self = shared_from_this(), request = std::move(request)]() mutable {
        HttpResponse response = self->workers_.handler().answer(request);

        // `self` is moved, as only the I/O thread may let the connection go.
        const auto io_thread = self->socket_.get_executor();
        asio::post(io_thread, [self = std::move(self), response = std::move(response)]() mutable {
            self->write_response(std::move(response));
        });
    };
    asio::post(workers_.pool_of(lane).threads, std::move(on_worker));
}

void Connection::refuse(unsigned status, const char* json) {
    keep_alive_ = false;
    write_response({.status = status, .body = json});
}

void Connection::write_response(HttpResponse response) {
    lane_.reset();
    response_ = {static_cast<http::status>(response.status), http_1_1, std::move(response.body)};
    response_.set(http::field::content_type, response.content_type);
    for (const auto& [name, value] : response.headers) response_.set(name, value);
    response_.keep_alive(keep_alive_);
    response_.prepare_payload();

    restart_idle_timer();
    http::async_write(socket_, response_,
                      [self = shared_from_this()](SocketError error, std::size_t) { self->on_written(error); });
}

void Connection::on_written(SocketError error) {
    response_ = {};
    if (error) return;
    if (keep_alive_) {
        read_request();
        return;
    }

    // Closing with bytes unread would reset the connection, and take the answer with it.
    SocketError ignored;
    (void)socket_.shutdown(Socket::shutdown_send, ignored);
    discard_input();
}

void Connection::discard_input() {
    buffer_.clear();
    socket_.async_read_some(buffer_.prepare(largest_header),
                            [self = shared_from_this()](SocketError error, std::size_t) {
                                if (!error) self->discard_input();
                            });
}

}  // namespace twistbench
