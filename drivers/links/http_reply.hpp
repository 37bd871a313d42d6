#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

namespace twistbench {

/// Reads one HTTP reply as it arrives: with a Content-Length, in chunks, or ended by the close. Its functions throw
/// LinkError for what is no such reply.
class HttpReplyReader {
public:
    /// With its headers.
    static constexpr std::size_t most_bytes = 65'536;

    HttpReplyReader();
    ~HttpReplyReader();

    void take(std::string_view bytes);
    /// The server has closed the connection, which leaves the reply whole or broken off.
    void take_close();
    [[nodiscard]] bool is_whole() const;

    /// These are for a whole reply.
    [[nodiscard]] int status() const;
    [[nodiscard]] std::string reason() const;
    [[nodiscard]] const std::string& body() const;

private:
    struct Parts;
    std::unique_ptr<Parts> parts_;
};

}  // namespace twistbench
