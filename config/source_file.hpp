#pragma once

#include <cstddef>
#include <string>

namespace twistbench {

/// A user's file as UTF-8, with the name to show in messages.
struct SourceFile {
    std::string name;
    std::string text;
    /// It has letters that another code page would read otherwise.
    bool code_page_guessed = false;
};

inline constexpr std::size_t bytes_per_mebibyte = std::size_t{1} << 20U;
inline constexpr std::size_t largest_settings_file = bytes_per_mebibyte;
inline constexpr std::size_t largest_lifespan_file = 64 * bytes_per_mebibyte;

/// Decodes UTF-8, UTF-16 (with or without a byte-order mark) or Windows-1252. Refuses workbooks and other binaries.
SourceFile decode_source(std::string name, std::string bytes);
SourceFile read_source(const std::string& path, std::size_t most_bytes = largest_settings_file);

}  // namespace twistbench
