#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>
#include <thread>
#include <utility>
#include <vector>

#include "config/link_address.hpp"
#include "drivers/descriptor.hpp"
#include "drivers/sim/terminal.hpp"
#include "model/units.hpp"
#include "tests/support/files.hpp"

namespace twistbench {

/// "01 A0" as bytes.
std::string bytes(std::string_view hex);
/// A loopback port that is free now.
int free_port();

/// The far end of a link, on a loopback port or a pseudo-terminal, which answers as a test tells it to.
class Peer {
public:
    struct Part {
        Duration delay{};
        std::string bytes;
    };
    /// By default, silence.
    struct Reaction {
        std::vector<Part> parts;
        bool hang_up = false;
    };
    using Script = std::function<Reaction(const std::string& request)>;

    /// The whole reply, at once.
    static Reaction reply(std::string whole) { return {.parts = {{.bytes = std::move(whole)}}}; }

    Peer(LinkKind kind, Script script);
    ~Peer();

    /// The line `link = "..."` of a bench file.
    [[nodiscard]] std::string link() const;
    [[nodiscard]] std::vector<std::string> requests() const;
    /// Returns once it has reacted to all that was sent to it before.
    void await_idle() const;

private:
    [[nodiscard]] std::string terminal_path() const { return folder_ / "port"; }
    bool has_input(int descriptor);
    void serve();
    void serve_connection();
    void converse(int descriptor);
    /// False when the connection ends.
    bool react(int descriptor, const std::string& request);

    LinkKind kind_;
    Script script_;
    Scratch folder_;
    std::optional<Terminal> terminal_;
    Descriptor listener_;
    int port_ = 0;
    mutable std::mutex mutex_;
    std::vector<std::string> requests_;
    /// How often it has looked for input and found none.
    std::atomic<int> idle_looks_ = 0;
    std::atomic<bool> stopping_ = false;
    std::thread thread_;
};

}  // namespace twistbench
