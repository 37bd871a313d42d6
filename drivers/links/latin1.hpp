#pragma once

#include <string>
#include <string_view>

/// Text instruments speak Latin-1, in which "¶" is the single byte 0xB6.
namespace twistbench {

/// A character that Latin-1 lacks stays as its UTF-8 bytes.
std::string to_latin1(std::string_view utf8);
std::string from_latin1(std::string_view bytes);

}  // namespace twistbench
