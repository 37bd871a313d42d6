#pragma once

#include <string>
#include <vector>

namespace twistbench {

/// Whatever holds a bench's links.
class Abandonable {
public:
    virtual ~Abandonable() = default;

    /// For a process that is about to end, from any thread: every link switches HV off, and takes no more commands.
    virtual void abandon_bench() {}
    /// Waits until they have. Returns what failed to confirm HV-off.
    virtual std::vector<std::string> await_abandoned() { return {}; }
};

}  // namespace twistbench
