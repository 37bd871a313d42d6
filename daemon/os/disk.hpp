#pragma once

#include <filesystem>
#include <optional>

namespace twistbench {

/// On return, both the file's bytes and its new name would survive a power cut. Throws.
void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to);

/// On the disk that holds `path`. Empty when the system cannot say.
std::optional<double> free_bytes(const std::filesystem::path& path);

}  // namespace twistbench
