#pragma once

#include <unistd.h>

#include <string>

#include "drivers/descriptor.hpp"

namespace twistbench {

/// A pseudo-terminal that appears as a serial port under a path of one's choice.
class Terminal {
public:
    /// Throws BadInput when the path is a real port, or holds anything but the symlink of a terminal that has gone.
    explicit Terminal(std::string path);
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;
    ~Terminal() { unlink(path_.c_str()); }

    /// The device's end.
    [[nodiscard]] int descriptor() const { return device_.get(); }

private:
    /// Returns the name of the port's end under /dev/pts.
    std::string open_port_end();
    void remove_stale_symlink(const std::string& own_name) const;
    [[noreturn]] void refuse(const std::string& why) const;

    std::string path_;
    Descriptor device_;
    /// The port's end is kept open too, or the device's end would fail whenever no driver has it open.
    Descriptor port_;
};

}  // namespace twistbench
