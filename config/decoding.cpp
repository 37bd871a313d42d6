#include <iconv.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "config/problems.hpp"
#include "config/source_file.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

using namespace std::string_view_literals;

constexpr const char* windows_code_page = "WINDOWS-1252";

/// Empty when the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(const char* encoding, std::string bytes) {
    // The worst case: one byte of Windows-1252, such as the euro sign, becomes three.
    constexpr std::size_t most_growth = 3;

    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;

    std::string text(bytes.size() * most_growth, '\0');
    char* in = bytes.data();
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);

    if (in_left > 0) return std::nullopt;
    text.resize(text.size() - out_left);
    return text;
}

/// Whether there are at least as many multi-byte characters as bytes that are not UTF-8.
bool is_mostly_utf8(std::string_view bytes) {
    std::size_t multi_byte_characters = 0;
    std::size_t stray_bytes = 0;
    while (!bytes.empty()) {
        const std::size_t length = utf8_length(bytes);
        if (length == 0) ++stray_bytes;
        if (length > 1) ++multi_byte_characters;
        bytes.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return multi_byte_characters >= stray_bytes;
}

/// Keeps what is UTF-8, and reads each other byte as Windows-1252.
std::optional<std::string> with_stray_bytes_converted(std::string_view bytes) {
    std::string text;
    // Opening a converter is slow, so each byte value is converted once.
    std::map<char, std::optional<std::string>> converted;
    while (!bytes.empty()) {
        const std::size_t length = utf8_length(bytes);
        if (length > 0) {
            text += bytes.substr(0, length);
            bytes.remove_prefix(length);
            continue;
        }

        std::optional<std::string>& character = converted[bytes.front()];
        if (!character) character = to_utf8(windows_code_page, std::string(1, bytes.front()));
        if (!character) return std::nullopt;
        text += *character;
        bytes.remove_prefix(1);
    }
    return text;
}

std::optional<std::string> from_windows(std::string bytes) {
    // Text that is mostly UTF-8 has had a few bytes pasted in from Windows.
    if (is_mostly_utf8(bytes)) return with_stray_bytes_converted(bytes);
    return to_utf8(windows_code_page, std::move(bytes));
}

/// The usual code pages agree on the signs below the letters, such as ° and µ.
bool has_code_page_letters(std::string_view bytes) {
    constexpr unsigned char first_letter = 0xC0;
    return std::any_of(bytes.begin(), bytes.end(), [](unsigned char byte) { return byte >= first_letter; });
}

/// iconv's name for the UTF-16 or UTF-32 that the bytes are in; null when they are in neither.
const char* wide_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return "UTF-16";

    // Without a byte-order mark, UTF-16 shows in the zero byte of each Latin letter.
    constexpr std::size_t sample_bytes = 256;
    const std::string_view sample = bytes.substr(0, sample_bytes);
    std::size_t leading_zeros = 0;
    std::size_t trailing_zeros = 0;
    for (std::size_t i = 0; i < sample.size(); ++i) {
        if (sample[i] != '\0') continue;
        if (i % 2 == 0) {
            ++leading_zeros;
        } else {
            ++trailing_zeros;
        }
    }
    if (leading_zeros + trailing_zeros <= sample.size() / 4) return nullptr;
    return trailing_zeros > leading_zeros ? "UTF-16LE" : "UTF-16BE";
}

bool is_workbook(std::string_view bytes) {
    constexpr std::string_view zip_signature = "PK\x03\x04";        // .xlsx and .ods
    constexpr std::string_view ole_signature = "\xD0\xCF\x11\xE0";  // .xls
    return bytes.starts_with(zip_signature) || bytes.starts_with(ole_signature);
}

void drop_utf8_byte_order_marks(std::string& bytes) {
    constexpr std::string_view mark = "\xEF\xBB\xBF";
    while (bytes.starts_with(mark)) bytes.erase(0, mark.size());
}

/// Old Windows tools end a file with Ctrl-Z, and a cut-off copy with zeros.
void drop_end_padding(std::string& text) {
    constexpr char control_z = '\x1A';
    while (text.ends_with(control_z) || text.ends_with('\0')) text.pop_back();
}

}  // namespace

SourceFile decode_source(std::string name, std::string bytes) {
    if (is_workbook(bytes)) {
        reject({name}, "this is a workbook, not text. In the spreadsheet program choose Save As, then \"CSV UTF-8\".");
    }

    std::optional<std::string> text;
    bool code_page_guessed = false;
    if (const char* encoding = wide_encoding(bytes)) {
        text = to_utf8(encoding, std::move(bytes));
    } else {
        drop_utf8_byte_order_marks(bytes);
        if (is_utf8(bytes)) {
            text = std::move(bytes);
        } else {
            code_page_guessed = has_code_page_letters(bytes);
            text = from_windows(std::move(bytes));
        }
    }

    if (text) drop_end_padding(*text);
    const bool is_text = text && text->find('\0') == std::string::npos;
    if (!is_text) reject({name}, "this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8 text.");
    return {.name = std::move(name), .text = std::move(*text), .code_page_guessed = code_page_guessed};
}

}  // namespace twistbench
