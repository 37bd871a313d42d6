#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <thread>

#include "daemon/os/logind.hpp"
#include "daemon/os/thread.hpp"
#include "daemon/service/daemon.hpp"
#include "drivers/descriptor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Keeps the PC awake while a run is open, and switches HV off before a sleep that is forced. What logind does not
/// grant becomes a warning, and is asked for again.
///
/// Each of the two jobs has a thread and a connection, so that a slow answer from polkit cannot delay HV-off.
class SleepGuard {
public:
    explicit SleepGuard(Daemon& daemon) : daemon_{daemon} {}
    SleepGuard(const SleepGuard&) = delete;
    SleepGuard& operator=(const SleepGuard&) = delete;
    ~SleepGuard();

private:
    enum class Job { block, delay };

    void keep_awake();
    Descriptor try_to_block();

    void watch_for_sleep();
    void watch_on(Logind& logind);
    void switch_off_within(Duration limit);
    LeftAs await_confirmations(Instant deadline);

    void set_warning(Job job, const std::optional<std::string>& warning);
    /// False when the guard is ending.
    bool rest(Duration time);

    Daemon& daemon_;

    std::mutex warnings_mutex_;
    std::map<Job, std::string> warnings_;

    std::mutex ending_mutex_;
    std::condition_variable wake_;
    bool ending_ = false;

    std::thread blocker_ = start_thread([this] { keep_awake(); });
    std::thread watcher_ = start_thread([this] { watch_for_sleep(); });
};

}  // namespace twistbench
