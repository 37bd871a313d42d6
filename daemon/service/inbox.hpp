#pragma once

#include <condition_variable>
#include <cstdint>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/control/events.hpp"
#include "model/units.hpp"

namespace twistbench {

struct Message {
    Event event;
    /// Called on the control loop with the refusal, if any, and the number of batches recorded so far.
    std::function<void(const std::optional<std::string>& refusal, std::uint64_t batches)> answer;
};

/// The only way into the control loop.
class Inbox {
public:
    /// A message that is not `urgent` waits for the next one that is, or for the loop's next tick.
    void post(Message message, bool urgent = true) {
        {
            const std::lock_guard lock{mutex_};
            waiting_.push_back(std::move(message));
            if (!urgent) return;
            has_urgent_ = true;
        }
        arrived_.notify_one();
    }

    /// Fills the empty `messages` with all that is waiting, after at most `timeout`.
    void collect(std::vector<Message>& messages, Duration timeout) {
        std::unique_lock lock{mutex_};
        if (timeout > Duration{}) arrived_.wait_for(lock, timeout, [&] { return has_urgent_; });
        has_urgent_ = false;
        messages.swap(waiting_);
    }

private:
    std::mutex mutex_;
    std::condition_variable arrived_;
    std::vector<Message> waiting_;
    bool has_urgent_ = false;
};

}  // namespace twistbench
