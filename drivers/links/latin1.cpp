#include "drivers/links/latin1.hpp"

#include <boost/locale/utf.hpp>
#include <iterator>

namespace twistbench {
namespace {

using Utf8 = boost::locale::utf::utf_traits<char>;

/// Latin-1 is the first 256 code points of Unicode.
constexpr boost::locale::utf::code_point last_of_latin1 = 0xFF;

}  // namespace

std::string to_latin1(std::string_view utf8) {
    std::string bytes;
    std::string_view::const_iterator next = utf8.begin();
    while (next != utf8.end()) {
        const std::string_view::const_iterator start = next;
        const boost::locale::utf::code_point character = Utf8::decode(next, utf8.end());
        if (character <= last_of_latin1) {
            bytes += static_cast<char>(character);
        } else {
            bytes.append(start, next);
        }
    }
    return bytes;
}

std::string from_latin1(std::string_view bytes) {
    std::string text;
    for (const char byte : bytes) Utf8::encode(static_cast<unsigned char>(byte), std::back_inserter(text));
    return text;
}

}  // namespace twistbench
