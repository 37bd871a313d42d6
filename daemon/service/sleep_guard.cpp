#include "daemon/service/sleep_guard.hpp"

#include <fmt/format.h>

#include <chrono>
#include <utility>
#include <vector>

#include "daemon/service/logging.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {
namespace {

constexpr Duration sleep_look_period = std::chrono::milliseconds{250};
constexpr Duration hv_look_period = std::chrono::milliseconds{20};
constexpr Duration ask_logind_again_after = std::chrono::seconds{5};
/// The last tenth of logind's delay is for storing how things stand.
constexpr int parts_of_sleep_delay = 10;

constexpr const char* forbid_sleep_remedy = "Forbid sleep on this PC, as operating.md says under Sleep.";

bool has_open_run(const Snapshot& now) {
    return now.run && now.run->open;
}

}  // namespace

SleepGuard::~SleepGuard() {
    {
        const std::lock_guard lock{ending_mutex_};
        ending_ = true;
    }
    wake_.notify_all();
    blocker_.join();
    watcher_.join();
}

// Blocking sleep.

void SleepGuard::keep_awake() {
    // The lock is also tried with no run open, so that the warning comes before anybody relies on it.
    bool was_granted = false;
    Descriptor lock;
    do {
        const std::optional<Snapshot> now = daemon_.snapshot();
        if (!now) continue;

        const bool is_needed = has_open_run(*now);
        if (!lock && (is_needed || !was_granted)) {
            lock = try_to_block();
            was_granted = static_cast<bool>(lock);
        }
        if (!is_needed) lock = Descriptor{};
        if (!was_granted) rest(ask_logind_again_after);
    } while (rest(sleep_look_period));
}

Descriptor SleepGuard::try_to_block() {
    const auto warn = [this](const LogindError& error, const char* remedy) {
        set_warning(Job::block,
                    fmt::format("The PC cannot be kept from sleep during a run, as {}. {}", error.what(), remedy));
    };
    try {
        Descriptor lock = Logind{}.block_sleep();
        set_warning(Job::block, std::nullopt);
        return lock;
    } catch (const LogindDenial& error) {
        warn(error, "Install the package polkitd, and run the daemon in the group twistbench.");
    } catch (const LogindError& error) {
        warn(error, forbid_sleep_remedy);
    }
    return Descriptor{};
}

// A sleep that comes all the same.

void SleepGuard::watch_for_sleep() {
    do {
        try {
            Logind logind;
            watch_on(logind);
        } catch (const LogindError& error) {
            // Nobody would tell of the waking, and the bench must not stay locked for that.
            daemon_.end_sleep();
            set_warning(Job::delay, fmt::format("HV cannot be switched off before a sleep, as {}. {}", error.what(),
                                                forbid_sleep_remedy));
        }
    } while (rest(ask_logind_again_after));
}

/// Returns when the guard is ending.
void SleepGuard::watch_on(Logind& logind) {
    logind.subscribe();
    while (true) {
        const Duration limit = logind.longest_delay();
        Descriptor lock = logind.delay_sleep();
        set_warning(Job::delay, std::nullopt);

        // Only now, so that HV cannot come on before the next sleep would wait for it.
        daemon_.end_sleep();

        while (!logind.await_sleep_notice(sleep_look_period)) {
            if (!rest(Duration{})) return;
        }
        switch_off_within(limit);
        lock = Descriptor{};

        // logind is asked, as its signal of the waking is lost if it restarts.
        while (logind.is_sleep_under_way()) {
            if (!rest(sleep_look_period)) return;
        }
    }
}

void SleepGuard::switch_off_within(Duration limit) {
    const Duration time_to_store = limit / parts_of_sleep_delay;
    const Instant deadline = BenchClock::now() + limit - time_to_store;

    LogEntry outcome{.level = Level::error,
                     .kind = EventKind::warning,
                     .message =
                         "The PC goes to sleep, and HV IS NOT CONFIRMED OFF. Keep the door shut. If the supply "
                         "needs more time to discharge, raise InhibitDelayMaxSec in logind.conf."};
    try {
        daemon_.stop_for_sleep();
        const LeftAs left = await_confirmations(deadline);
        if (left.hv_off) {
            outcome.level = Level::warning;
            outcome.message = "HV is confirmed off before the sleep.";
        }
        if (!left.set_to_ambient) {
            outcome.level = Level::error;
            outcome.message += " The chamber has not confirmed its ambient set point, and nothing watches it now.";
        }
        daemon_.log_durably(outcome, time_to_store);
    } catch (const Refusal& no_answer) {
        log_line(Level::error, fmt::format("{} {}", outcome.message, no_answer.what()));
    }
}

LeftAs SleepGuard::await_confirmations(Instant deadline) {
    LeftAs left;
    // The clock counts a sleep too, so a reading from after it is never taken for one from before.
    while (BenchClock::now() < deadline) {
        if (const std::optional<Snapshot> now = daemon_.snapshot()) {
            left = {.hv_off = now->hv == Hv::off, .set_to_ambient = now->set_to_ambient};
        }
        if (left.hv_off && left.set_to_ambient) break;
        if (!rest(hv_look_period)) break;
    }
    return left;
}

// For both.

void SleepGuard::set_warning(Job job, const std::optional<std::string>& warning) {
    const std::lock_guard lock{warnings_mutex_};
    if (!warning) {
        warnings_.erase(job);
    } else if (warnings_[job] != *warning) {
        warnings_[job] = *warning;
        daemon_.warn(*warning);
    }

    std::vector<std::string> standing;
    standing.reserve(warnings_.size());
    for (const auto& entry : warnings_) standing.push_back(entry.second);
    daemon_.set_sleep_warnings(std::move(standing));
}

bool SleepGuard::rest(Duration time) {
    std::unique_lock lock{ending_mutex_};
    return !wake_.wait_for(lock, time, [this] { return ending_; });
}

}  // namespace twistbench
