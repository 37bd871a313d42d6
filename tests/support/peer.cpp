#include "tests/support/peer.hpp"

#include <fmt/format.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cstddef>
#include <stdexcept>

#include "config/text.hpp"
#include "tests/support/waiting.hpp"

namespace twistbench {
namespace {

struct LoopbackListener {
    Descriptor socket;
    int port = 0;
};

LoopbackListener listen_on_loopback() {
    constexpr int backlog = 8;
    Descriptor listener{socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)};
    sockaddr_in address{.sin_family = AF_INET, .sin_port = 0, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    auto* generic = reinterpret_cast<sockaddr*>(&address);

    if (bind(listener.get(), generic, size) != 0) throw std::runtime_error{"no loopback port is free"};
    if (listen(listener.get(), backlog) != 0) throw std::runtime_error{"cannot listen on loopback"};
    if (getsockname(listener.get(), generic, &size) != 0) throw std::runtime_error{"the loopback port has no number"};
    return {.socket = std::move(listener), .port = ntohs(address.sin_port)};
}

}  // namespace

std::string bytes(std::string_view hex) {
    std::string result;
    for (const std::string_view byte : split(hex, " ")) {
        result += static_cast<char>(std::stoi(std::string{byte}, nullptr, 16));
    }
    return result;
}

int free_port() {
    return listen_on_loopback().port;
}

Peer::Peer(LinkKind kind, Script script) : kind_{kind}, script_{std::move(script)} {
    if (LinkAddress{.kind = kind}.is_serial()) {
        terminal_.emplace(terminal_path());
    } else {
        LoopbackListener listener = listen_on_loopback();
        listener_ = std::move(listener.socket);
        port_ = listener.port;
    }
    thread_ = std::thread{[this] { serve(); }};
}

Peer::~Peer() {
    stopping_ = true;
    thread_.join();
}

std::string Peer::link() const {
    const std::string address = listener_ ? fmt::format("127.0.0.1:{}", port_) : terminal_path();
    return fmt::format("link = '{}://{}'\n", name_of(kind_), address);
}

std::vector<std::string> Peer::requests() const {
    const std::lock_guard lock{mutex_};
    return requests_;
}

void Peer::await_idle() const {
    // The first look to end may have been made before this call.
    const int before = idle_looks_;
    wait_until([&] { return idle_looks_ >= before + 2; });
}

bool Peer::has_input(int descriptor) {
    constexpr int look_for_ms = 5;
    pollfd wanted{.fd = descriptor, .events = POLLIN};
    if (poll(&wanted, 1, look_for_ms) > 0) return true;
    ++idle_looks_;
    return false;
}

void Peer::serve() {
    while (!stopping_) {
        if (terminal_) {
            converse(terminal_->descriptor());
            // An adapter that is pulled out comes back as another device under the same name.
            terminal_.emplace(terminal_path());
        } else if (has_input(listener_.get())) {
            serve_connection();
        }
    }
}

void Peer::serve_connection() {
    const Descriptor connection{accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)};
    const int on = 1;
    setsockopt(connection.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    converse(connection.get());
}

void Peer::converse(int descriptor) {
    std::array<char, 1024> block{};
    while (!stopping_) {
        if (!has_input(descriptor)) continue;
        const ssize_t count = ::read(descriptor, block.data(), block.size());
        if (count <= 0) return;
        if (!react(descriptor, {block.data(), static_cast<std::size_t>(count)})) return;
    }
}

bool Peer::react(int descriptor, const std::string& request) {
    {
        const std::lock_guard lock{mutex_};
        requests_.push_back(request);
    }

    const Reaction reaction = script_(request);
    for (const Part& part : reaction.parts) {
        std::this_thread::sleep_for(part.delay);
        if (::write(descriptor, part.bytes.data(), part.bytes.size()) < 0) return false;
    }
    return !reaction.hang_up;
}

}  // namespace twistbench
