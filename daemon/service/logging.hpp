#pragma once

#include <string_view>

#include "daemon/records/records.hpp"

namespace twistbench {

/// Sends log lines to standard error from a thread of their own, so that a blocked terminal cannot hold up the control
/// loop. Under journald each line carries its priority. While none exists, log lines go nowhere.
class Logging {
public:
    explicit Logging(Level least = Level::info);
    Logging(const Logging&) = delete;
    Logging& operator=(const Logging&) = delete;
    /// Writes out what is queued.
    ~Logging();
};

void log_line(Level level, std::string_view message);
/// For a process that is about to end: it bypasses the queue, and so may block.
void log_error_now(std::string_view message);

}  // namespace twistbench
