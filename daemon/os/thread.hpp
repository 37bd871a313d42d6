#pragma once

#include <exception>
#include <thread>
#include <utility>

namespace twistbench {

/// Starts a thread. An exception that leaves `body` ends the process, as in any thread, but only after the stack is
/// unwound: the terminate handler has to switch HV off, and may need a mutex that this thread was holding.
template <class Body>
std::thread start_thread(Body body) {
    return std::thread{[body = std::move(body)] {
        try {
            body();
        } catch (...) {
            std::terminate();
        }
    }};
}

}  // namespace twistbench
