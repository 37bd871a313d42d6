#pragma once

#include <exception>

#include "daemon/service/abandonable.hpp"

namespace twistbench {

/// While it lives, std::terminate in any thread, and so any exception that nobody catches, switches HV off on every
/// link, logs the cause, and ends the process with status 1, on which systemd restarts it. One may exist at a time.
class CrashGuard {
public:
    explicit CrashGuard(Abandonable& backend);
    CrashGuard(const CrashGuard&) = delete;
    CrashGuard& operator=(const CrashGuard&) = delete;
    ~CrashGuard();

private:
    std::terminate_handler previous_handler_;
};

}  // namespace twistbench
