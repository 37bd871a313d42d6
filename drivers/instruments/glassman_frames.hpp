#pragma once

#include <fmt/format.h>

#include <charconv>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

/// The framing of XP Glassman's serial protocol, without the closing CR.
namespace twistbench::glassman {

inline constexpr unsigned setting_full_scale = 0xFFF;
inline constexpr unsigned monitor_full_scale = 0x3FF;
inline constexpr unsigned fault_bit = 2;
inline constexpr unsigned hv_on_bit = 4;
/// A frame has one character before its body, and the two of the checksum after it.
inline constexpr std::size_t frame_overhead = 3;

enum class Control : char { keep = '0', off = '1', on = '2', reset = '4' };

inline std::string checksum(std::string_view text) {
    unsigned sum = 0;
    for (const char c : text) sum += static_cast<unsigned char>(c);
    return fmt::format("{:02X}", sum % 256);
}

inline std::string request(const std::string& body) {
    return '\x01' + body + checksum(body);
}

/// A reply's checksum leaves out its letter.
inline std::string reply(char letter, const std::string& data) {
    return letter + data + checksum(data);
}

/// The body of a request or the data of a reply, unchecked.
inline std::string body_of(const std::string& frame) {
    if (frame.size() <= frame_overhead) return {};
    return frame.substr(1, frame.size() - frame_overhead);
}

inline std::optional<unsigned> hexadecimal(std::string_view digits) {
    if (digits.empty()) return std::nullopt;
    unsigned value = 0;
    const char* stopped_at = std::from_chars(digits.begin(), digits.end(), value, 16).ptr;
    if (stopped_at != digits.end()) return std::nullopt;
    return value;
}

}  // namespace twistbench::glassman
