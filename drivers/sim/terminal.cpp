#include "drivers/sim/terminal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <termios.h>

#include <array>
#include <filesystem>

#include "config/problems.hpp"

namespace twistbench {

Terminal::Terminal(std::string path)
    : path_{std::move(path)}, device_{posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC | O_NONBLOCK)} {
    namespace fs = std::filesystem;
    const auto refuse = [&](const std::string& why) {
        throw BadInput{
            fmt::format("{}: cannot simulate a port here: {}. In a copy of the bench file, give the link a new path in "
                        "a folder of yours.",
                        path_, why)};
    };
    std::array<char, 64> name{};
    if (!device_ || unlockpt(device_.get()) != 0 || ptsname_r(device_.get(), name.data(), name.size()) != 0)
        refuse("no pseudo-terminal is to be had");
    port_ = Descriptor{open(name.data(), O_RDWR | O_NOCTTY | O_CLOEXEC)};
    termios settings{};
    tcgetattr(port_.get(), &settings);
    cfmakeraw(&settings);
    tcsetattr(port_.get(), TCSANOW, &settings);
    if (path_.starts_with("/dev/")) refuse("it is where the real ports are");
    std::error_code error;
    if (const std::string old = fs::read_symlink(path_, error); old.starts_with("/dev/pts/")) {
        // The number of a terminal that has gone is given out again, so the link is older than that one.
        struct stat link{}, target{};
        const auto made = [](const struct stat& file) { return std::pair{file.st_ctim.tv_sec, file.st_ctim.tv_nsec}; };
        if (old != name.data() && lstat(path_.c_str(), &link) == 0 && stat(old.c_str(), &target) == 0 &&
            made(target) <= made(link))
            refuse("it leads to a terminal that is in use");
        fs::remove(path_, error);
    }
    fs::create_symlink(name.data(), path_, error);
    if (error) refuse(error.message());
}

}  // namespace twistbench
