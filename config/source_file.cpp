#include "config/source_file.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <filesystem>
#include <map>
#include <memory>

#include "config/problems.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

using namespace std::literals;

std::optional<std::string> convert(const char* encoding, std::string bytes) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
    std::string text(bytes.size() * 3, '\0');
    char* in = bytes.data();
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    iconv(converter, &in, &in_left, &out, &out_left);
    iconv_close(converter);
    text.resize(text.size() - out_left);
    return in_left == 0 ? std::optional{std::move(text)} : std::nullopt;
}

/// Text that is mostly UTF-8 has had a few bytes pasted in from Windows, and only those are converted.
std::optional<std::string> from_windows(std::string_view bytes) {
    std::ptrdiff_t balance = 0;
    for (std::string_view rest = bytes; !rest.empty();) {
        const std::size_t length = utf8_length(rest);
        balance += length == 0 ? -1 : length > 1 ? 1 : 0;
        rest.remove_prefix(std::max<std::size_t>(length, 1));
    }
    if (balance < 0) return convert("WINDOWS-1252", std::string{bytes});
    std::string text;
    std::map<char, std::optional<std::string>> converted;
    for (std::size_t length = 0; !bytes.empty(); bytes.remove_prefix(std::max<std::size_t>(length, 1))) {
        length = utf8_length(bytes);
        text += bytes.substr(0, length);
        if (length > 0) continue;
        auto& stray = converted[bytes.front()];
        if (!stray) stray = convert("WINDOWS-1252", {bytes.front()});
        if (!stray) return std::nullopt;
        text += *stray;
    }
    return text;
}

const char* wide_encoding(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32";
    if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF")) return "UTF-16";
    // Without a mark, UTF-16 shows in the zero byte of each Latin letter.
    const std::size_t sampled = std::min<std::size_t>(bytes.size(), 256);
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < sampled; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
    if (zeros[0] + zeros[1] <= sampled / 4) return nullptr;
    return zeros[1] > zeros[0] ? "UTF-16LE" : "UTF-16BE";
}

}  // namespace

SourceFile decode_source(std::string name, std::string bytes) {
    if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
        reject({name}, "this is a workbook, not text. In the spreadsheet program choose Save As, then \"CSV UTF-8\".");
    }
    std::optional<std::string> text;
    bool guessed = false;
    if (const char* wide = wide_encoding(bytes)) {
        text = convert(wide, std::move(bytes));
    } else {
        while (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
        const bool unicode = is_utf8(bytes);
        // The usual code pages agree on the signs below the letters, such as ° and µ.
        guessed = !unicode && std::any_of(bytes.begin(), bytes.end(), [](unsigned char byte) { return byte >= 0xC0; });
        text = unicode ? std::optional{std::move(bytes)} : from_windows(bytes);
    }
    // Old Windows tools end a file with Ctrl-Z, and a cut-off copy with zeros.
    while (text && (text->ends_with('\x1A') || text->ends_with('\0'))) text->pop_back();
    if (!text || text->find('\0') != std::string::npos) {
        reject({name}, "this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8 text.");
    }
    return {std::move(name), std::move(*text), guessed};
}

SourceFile read_source(const std::string& path, std::size_t most_bytes) {
    const auto fail = [&] {
        reject({path}, fmt::format("cannot read it: {}. Check the path and its permissions.",
                                   std::generic_category().message(errno)));
    };
    const auto too_large = [&] {
        reject({path},
               fmt::format("it is larger than the limit of {} MB. Check that it is the right file, or split it.",
                           most_bytes >> 20U));
    };
    std::error_code no_size;
    if (const auto size = std::filesystem::file_size(path, no_size); !no_size && size > most_bytes) too_large();
    const std::unique_ptr<FILE, int (*)(FILE*)> file{std::fopen(path.c_str(), "rbe"), &std::fclose};
    if (!file) fail();
    std::string bytes;
    std::array<char, 65536> block{};
    while (const std::size_t count = std::fread(block.data(), 1, block.size(), file.get())) {
        bytes.append(block.data(), count);
        if (bytes.size() > most_bytes) too_large();
    }
    if (std::ferror(file.get()) != 0) fail();
    return decode_source(path, std::move(bytes));
}

}  // namespace twistbench
