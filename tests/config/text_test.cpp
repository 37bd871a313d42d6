#include "config/text.hpp"

#include <doctest/doctest.h>

#include <string>

namespace twistbench {
namespace {

TEST_CASE("only well-formed UTF-8 passes for it") {
    CHECK(utf8_length("a") == 1);
    CHECK(utf8_length("°C") == 2);
    CHECK(utf8_length("\u2212") == 3);
    CHECK(utf8_length("\U0010FFFF") == 4);
    CHECK(is_utf8(""));

    CHECK_FALSE(is_utf8("\xB0"));              // a trail byte alone
    CHECK_FALSE(is_utf8("\xE2\x88"));          // cut off
    CHECK_FALSE(is_utf8("\xC0\xAF"));          // overlong
    CHECK_FALSE(is_utf8("\xE0\x80\xAF"));      // overlong
    CHECK_FALSE(is_utf8("\xED\xA0\x80"));      // a surrogate
    CHECK_FALSE(is_utf8("\xF4\x90\x80\x80"));  // beyond U+10FFFF
}

TEST_CASE("printable text has no control character, and keeps its letters") {
    CHECK(printable("Müller\t120\u00A0°C") == "Müller 120\u00A0°C");
    CHECK(printable("\x1B[2J\x7F\xC2\x9B") == " [2J  ");
    CHECK(printable("M\xFCller\n") == "M?ller ");
}

TEST_CASE("a long quotation is cut between characters") {
    const std::string start(79, 'a');
    CHECK(in_quotes(start + "b") == '"' + start + "b\"");
    CHECK(in_quotes(start + "ü") == '"' + start + "...\"");
}

}  // namespace
}  // namespace twistbench
