#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "config/text.hpp"
#include "drivers/links/http_reply.hpp"
#include "drivers/links/latin1.hpp"
#include "drivers/links/transport.hpp"

namespace twistbench {
namespace {

/// A command is the path and the query of a URL. What a request line cannot hold is percent-encoded.
std::string http_target_of(std::string_view command) {
    while (command.ends_with('\n') || command.ends_with('\r')) command.remove_suffix(1);

    std::string target = command.starts_with('/') ? "" : "/";
    for (const char byte : command) {
        const bool is_plain = byte > ' ' && byte <= '~' && byte != '"' && byte != '#';
        if (is_plain) {
            target += byte;
        } else {
            target += fmt::format("%{:02X}", static_cast<unsigned char>(byte));
        }
    }
    return target;
}

/// A redirection is not followed: it could lead anywhere.
void require_http_success(const HttpReplyReader& reply, const std::string& target) {
    const int status = reply.status();
    if (status / 100 == 2) return;

    const std::string answer =
        fmt::format("it answered HTTP {} {} to {}", status, in_quotes(from_latin1(reply.reason())), in_quotes(target));
    if (status == 401 || status == 403) throw DeviceError{answer + ". Allow remote control at its panel"};
    if (status == 400 || status == 404 || status == 501) throw Unsupported{answer};
    throw DeviceError{answer};
}

std::string body_as_line(std::string body) {
    std::ranges::replace(body, '\r', ' ');
    std::ranges::replace(body, '\n', ' ');

    // Some firmware puts a JSON object's braces around the same keys.
    std::string_view line = trim(body);
    if (line.starts_with('{') && line.ends_with('}')) line = trim(line.substr(1, line.size() - 2));
    return std::string{line} + '\n';
}

/// Each command is a GET on a connection of its own, so no reply can be taken for another's. `write` does all of it.
class HttpTransport final : public Transport {
public:
    HttpTransport(const LinkAddress& address, std::unique_ptr<Transport> wire)
        : host_{address.host_and_port()}, wire_{std::move(wire)} {}

    void open(Duration /*timeout*/) override {}
    void close() override { line_.clear(); }
    int descriptor() override { return -1; }

    void write(std::string_view command, Instant deadline) override {
        line_.clear();
        const std::string target = http_target_of(command);
        HttpReplyReader reply;
        try {
            wire_->open(deadline - BenchClock::now());
            wire_->write(fmt::format("GET {} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\n\r\n", target, host_),
                         deadline);
            receive(reply, deadline);
        } catch (...) {
            wire_->close();
            throw;
        }
        wire_->close();

        require_http_success(reply, target);
        line_ = body_as_line(reply.body());
    }

    /// Nothing can come unasked, so it never waits.
    std::string read(Instant /*deadline*/) override { return std::exchange(line_, {}); }

private:
    void receive(HttpReplyReader& reply, Instant deadline) {
        bool has_begun = false;
        try {
            while (!reply.is_whole()) {
                const std::string more = wire_->read(deadline);
                if (more.empty()) throw timed_out(has_begun);
                has_begun = true;
                reply.take(more);
            }
        } catch (const ClosedByPeer&) {
            reply.take_close();
        }
    }

    static LinkError timed_out(bool has_begun) {
        return {LinkError::Kind::silent, has_begun ? "its HTTP reply did not end in time. Lengthen timeout"
                                                   : "no answer. Check the port, or lengthen timeout"};
    }

    std::string host_;
    std::unique_ptr<Transport> wire_;
    /// The body of the last reply, until it is read.
    std::string line_;
};

}  // namespace

std::unique_ptr<Transport> transport_over(std::unique_ptr<Transport> wire, const LinkAddress& address) {
    if (address.kind == LinkKind::http) return std::make_unique<HttpTransport>(address, std::move(wire));
    return wire;
}

}  // namespace twistbench
