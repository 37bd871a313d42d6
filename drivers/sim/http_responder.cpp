#include <fmt/format.h>

#include <charconv>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>

#include "config/text.hpp"
#include "drivers/links/latin1.hpp"
#include "drivers/sim/responder.hpp"

namespace twistbench {
namespace {

std::string percent_decoded_target(std::string_view target) {
    std::string bytes;
    for (std::size_t i = 0; i < target.size(); ++i) {
        const std::string_view digits = target.substr(i + 1, 2);
        unsigned code = 0;
        const bool is_escape = target[i] == '%' && digits.size() == 2 &&
                               std::from_chars(digits.begin(), digits.end(), code, 16).ptr == digits.end();
        bytes += is_escape ? static_cast<char>(code) : target[i];
        if (is_escape) i += digits.size();
    }
    return bytes;
}

/// Hands the target of each GET to the text instruments as a command, and sends their reply as the body.
class HttpResponder final : public Responder {
public:
    HttpResponder(const Instruments& instruments, Plant& plant)
        : text_{text_responder(instruments, plant)}, terminator_{to_latin1(instruments.front()->text.terminator)} {}

    std::string respond(std::string& received) override {
        if (received.find("\r\n\r\n") == std::string::npos) return {};
        const std::string request = std::exchange(received, {});
        const auto words = split(request, " ");
        if (words.size() < 3 || words[0] != "GET") return reply("400 Bad Request", "");

        const std::string target = percent_decoded_target(words[1]);
        std::string body = answer(target);
        // The link adds the slash where a profile leaves it out.
        if (body.empty() && target.starts_with('/')) body = answer(target.substr(1));
        return reply("200 OK", body);
    }

private:
    std::string answer(const std::string& command) {
        std::string line = command + terminator_;
        return text_->respond(line);
    }

    static std::string reply(std::string_view status, std::string_view body) {
        return fmt::format("HTTP/1.1 {}\r\nContent-Length: {}\r\nConnection: close\r\n\r\n{}", status, body.size(),
                           body);
    }

    std::unique_ptr<Responder> text_;
    std::string terminator_;
};

}  // namespace

std::unique_ptr<Responder> http_responder(const Instruments& instruments, Plant& plant) {
    return std::make_unique<HttpResponder>(instruments, plant);
}

}  // namespace twistbench
