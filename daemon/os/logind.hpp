#pragma once

#include <memory>
#include <stdexcept>

#include "drivers/descriptor.hpp"
#include "model/units.hpp"

struct sd_bus;

namespace twistbench {

class LogindError : public std::runtime_error {
    using std::runtime_error::runtime_error;
};

/// logind is there, but polkit does not allow that.
class LogindDenial : public LogindError {
    using LogindError::LogindError;
};

/// A connection to systemd-logind, for one thread. Everything here may take seconds, and throws LogindError.
class Logind {
public:
    Logind();
    Logind(const Logind&) = delete;
    Logind& operator=(const Logind&) = delete;
    ~Logind() = default;

    // A lock holds for as long as its descriptor is open, even without this connection.

    /// Only an administrator can make the PC sleep.
    Descriptor block_sleep();
    /// A sleep waits for this lock, for at most `longest_delay`.
    Descriptor delay_sleep();
    Duration longest_delay();

    /// From now on `await_sleep_notice` hears of each sleep.
    void subscribe();
    /// Whether a sleep has been announced. Call it again and again: it may say no before `timeout` is over.
    bool await_sleep_notice(Duration timeout);
    /// True from the notice until the PC has woken, or has failed to sleep.
    bool is_sleep_under_way();

private:
    void await_connection();
    void handle_traffic(Duration timeout);
    Descriptor inhibit(const char* what, const char* why, const char* mode);

    bool sleep_announced_ = false;
    std::unique_ptr<sd_bus, sd_bus* (*)(sd_bus*)> bus_;
};

}  // namespace twistbench
