#include "daemon/os/disk.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <stdexcept>
#include <system_error>

#include "drivers/descriptor.hpp"

namespace twistbench {
namespace {

void sync_to_disk(const std::filesystem::path& path) {
    const Descriptor file{open(path.c_str(), O_RDONLY | O_CLOEXEC)};
    if (!file || fsync(file.get()) != 0) throw std::runtime_error{"the disk did not confirm the write"};
}

}  // namespace

void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to) {
    sync_to_disk(from);
    std::filesystem::rename(from, to);
    // The name is part of the folder.
    sync_to_disk(std::filesystem::absolute(to).parent_path());
}

std::optional<double> free_bytes(const std::filesystem::path& path) {
    std::error_code unknown;
    const std::filesystem::space_info space = std::filesystem::space(path, unknown);
    if (unknown) return std::nullopt;
    return static_cast<double>(space.available);
}

}  // namespace twistbench
