// Boost 1.74's Asio needs <utility> before it.
#include <utility>

#include <fmt/format.h>

#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/string_body.hpp>
#include <optional>

#include "drivers/links/errors.hpp"
#include "drivers/links/http_reply.hpp"

namespace twistbench {
namespace {

LinkError no_http_reply(const std::string& why) {
    return {LinkError::Kind::garbled,
            fmt::format("its answer is no sound HTTP reply ({}). Check the address and the port", why)};
}

}  // namespace

struct HttpReplyReader::Parts {
    std::optional<boost::beast::http::response_parser<boost::beast::http::string_body>> parser;
    /// What the parser has left, as it is no whole header yet.
    std::string unread;
    std::size_t bytes_taken = 0;

    void start() {
        parser.emplace();
        parser->header_limit(most_bytes);
        parser->body_limit(most_bytes);
    }

    /// Returns false when it needs more.
    bool parse_some() {
        boost::system::error_code error;
        const std::size_t used = parser->put(boost::asio::buffer(unread), error);
        unread.erase(0, used);
        if (error == boost::beast::http::error::need_more) return false;
        if (error) throw no_http_reply(error.message());

        // Such as "100 Continue", which the real reply follows.
        const bool is_interim = parser->is_done() && parser->get().result_int() / 100 == 1;
        if (is_interim) start();
        return used > 0;
    }
};

HttpReplyReader::HttpReplyReader() : parts_{std::make_unique<Parts>()} {
    parts_->start();
}

HttpReplyReader::~HttpReplyReader() = default;

void HttpReplyReader::take(std::string_view bytes) {
    parts_->bytes_taken += bytes.size();
    if (parts_->bytes_taken > most_bytes) throw no_http_reply("it is too long");

    parts_->unread += bytes;
    while (!parts_->unread.empty() && !is_whole()) {
        if (!parts_->parse_some()) return;
    }
}

void HttpReplyReader::take_close() {
    if (is_whole()) return;
    if (parts_->bytes_taken == 0) {
        throw LinkError{LinkError::Kind::silent, "it closed the connection without an answer. Check the port"};
    }

    const bool ends_with_close = parts_->parser->is_header_done() && parts_->parser->need_eof();
    if (!ends_with_close) throw no_http_reply("it broke off");
    boost::system::error_code error;
    parts_->parser->put_eof(error);
    if (error) throw no_http_reply(error.message());
}

bool HttpReplyReader::is_whole() const {
    return parts_->parser->is_done();
}

int HttpReplyReader::status() const {
    return static_cast<int>(parts_->parser->get().result_int());
}

std::string HttpReplyReader::reason() const {
    const auto reason = parts_->parser->get().reason();
    return {reason.data(), reason.size()};
}

const std::string& HttpReplyReader::body() const {
    return parts_->parser->get().body();
}

}  // namespace twistbench
