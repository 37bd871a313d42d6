#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <utility>

#include "drivers/links/transport.hpp"

namespace twistbench {

/// A link whose far end is a function. Its bytes arrive a few at a time.
class ScriptedLine final : public Transport {
public:
    using Script = std::function<std::string(const std::string& request)>;

    explicit ScriptedLine(Script script) : script_{std::move(script)} {}

    void open(Duration /*timeout*/) override {}
    void close() override {}
    int descriptor() override { return 0; }

    void write(std::string_view bytes, Instant /*deadline*/) override {
        sent += bytes;
        waiting += script_(std::string{bytes});
    }

    std::string read(Instant /*deadline*/) override {
        constexpr std::size_t bytes_a_read = 3;
        std::string bytes = waiting.substr(0, bytes_a_read);
        waiting.erase(0, bytes.size());
        return bytes;
    }

    std::string sent;
    std::string waiting;

private:
    Script script_;
};

}  // namespace twistbench
