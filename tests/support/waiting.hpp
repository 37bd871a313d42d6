#pragma once

#include <chrono>
#include <functional>
#include <stdexcept>
#include <thread>

namespace twistbench {

/// The time limit only keeps a broken test from hanging; nothing is judged by it.
inline void wait_until(const std::function<bool()>& condition, std::chrono::seconds limit = std::chrono::seconds{30}) {
    constexpr std::chrono::milliseconds look_every{2};
    const auto give_up_at = std::chrono::steady_clock::now() + limit;
    while (!condition()) {
        if (std::chrono::steady_clock::now() > give_up_at) throw std::runtime_error{"gave up waiting"};
        std::this_thread::sleep_for(look_every);
    }
}

}  // namespace twistbench
