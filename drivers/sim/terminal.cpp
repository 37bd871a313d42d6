#include "drivers/sim/terminal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <termios.h>

#include <array>
#include <cstdlib>
#include <filesystem>
#include <system_error>
#include <utility>

#include "config/problems.hpp"

namespace twistbench {
namespace {

/// The number of a terminal that has gone is given out again. The symlink is then older than its target.
bool leads_to_live_terminal(const std::string& symlink, const std::string& target) {
    struct stat symlink_status{};
    struct stat target_status{};
    if (lstat(symlink.c_str(), &symlink_status) != 0) return false;
    if (stat(target.c_str(), &target_status) != 0) return false;

    const auto made_at = [](const struct stat& file) { return std::pair{file.st_ctim.tv_sec, file.st_ctim.tv_nsec}; };
    return made_at(target_status) <= made_at(symlink_status);
}

}  // namespace

Terminal::Terminal(std::string path)
    : path_{std::move(path)}, device_{posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK)} {
    const std::string name = open_port_end();
    if (path_.starts_with("/dev/")) refuse("it is where the real ports are");
    remove_stale_symlink(name);

    std::error_code error;
    std::filesystem::create_symlink(name, path_, error);
    if (error) refuse(error.message());
}

std::string Terminal::open_port_end() {
    std::array<char, 64> name{};
    const bool unlocked = device_ && unlockpt(device_.get()) == 0;
    if (!unlocked || ptsname_r(device_.get(), name.data(), name.size()) != 0) refuse("no pseudo-terminal is to be had");
    port_ = Descriptor{open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC)};

    // Bytes pass as they are, with no echo.
    termios settings{};
    tcgetattr(port_.get(), &settings);
    cfmakeraw(&settings);
    tcsetattr(port_.get(), TCSANOW, &settings);
    return name.data();
}

/// A simulator that was killed leaves its symlink behind.
void Terminal::remove_stale_symlink(const std::string& own_name) const {
    std::error_code ignored;
    const std::string target = std::filesystem::read_symlink(path_, ignored);
    if (!target.starts_with("/dev/pts/")) return;

    if (target != own_name && leads_to_live_terminal(path_, target)) refuse("it leads to a terminal that is in use");
    std::filesystem::remove(path_, ignored);
}

void Terminal::refuse(const std::string& why) const {
    throw BadInput{
        fmt::format("{}: cannot simulate a port here: {}. In a copy of the bench file, give the link a new path in "
                    "a folder of yours.",
                    path_, why)};
}

}  // namespace twistbench
