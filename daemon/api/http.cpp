#include "daemon/api/http.hpp"

#include <fmt/format.h>

#include <cctype>
#include <charconv>
#include <cstddef>

#include "config/text.hpp"

namespace twistbench {
namespace {

/// As in "%2F".
constexpr std::size_t escape_length = 3;

std::string value_or_empty(const std::map<std::string, std::string>& values, const std::string& name) {
    const auto found = values.find(name);
    if (found == values.end()) return {};
    return found->second;
}

/// The byte that the escape at the start of `text` stands for, if there is one.
std::optional<char> leading_escape(std::string_view text) {
    if (!text.starts_with('%') || text.size() < escape_length) return std::nullopt;
    constexpr int hexadecimal = 16;
    const char* end = text.data() + escape_length;
    unsigned byte = 0;
    if (std::from_chars(text.data() + 1, end, byte, hexadecimal).ptr != end) return std::nullopt;
    return static_cast<char>(byte);
}

std::string percent_decoded(std::string_view text) {
    std::string decoded;
    while (!text.empty()) {
        if (const auto byte = leading_escape(text)) {
            decoded += *byte;
            text.remove_prefix(escape_length);
        } else {
            decoded += text.front() == '+' ? ' ' : text.front();
            text.remove_prefix(1);
        }
    }
    return decoded;
}

bool needs_no_escape(char character) {
    constexpr std::string_view unreserved_marks = "-_.";
    if (std::isalnum(static_cast<unsigned char>(character)) != 0) return true;
    return unreserved_marks.find(character) != std::string_view::npos;
}

/// What stands before and after the first `separator`. Without one, all stands before.
std::pair<std::string_view, std::string_view> split_once(std::string_view text, char separator) {
    const std::size_t place = text.find(separator);
    if (place == std::string_view::npos) return {text, {}};
    return {text.substr(0, place), text.substr(place + 1)};
}

}  // namespace

std::string HttpRequest::header(const std::string& name) const {
    return value_or_empty(headers, name);
}

std::string HttpRequest::parameter(const std::string& name) const {
    return value_or_empty(query, name);
}

std::string percent_encoded(std::string_view text) {
    std::string encoded;
    for (const char character : text) {
        if (needs_no_escape(character)) {
            encoded += character;
        } else {
            encoded += fmt::format("%{:02X}", static_cast<unsigned char>(character));
        }
    }
    return encoded;
}

void read_target(std::string_view target, HttpRequest& request) {
    const auto [path, query] = split_once(target, '?');
    request.path = path;
    if (query.empty()) return;
    for (const std::string_view parameter : split(query, "&")) {
        const auto [name, value] = split_once(parameter, '=');
        request.query[percent_decoded(name)] = percent_decoded(value);
    }
}

}  // namespace twistbench
