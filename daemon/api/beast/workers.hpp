#pragma once

#include "daemon/api/beast/socket.hpp"

#include <boost/asio/thread_pool.hpp>
#include <cstddef>
#include <limits>

#include "daemon/api/http.hpp"

namespace twistbench {

/// On each listener.
inline constexpr std::size_t most_connections = 128;

/// The threads that answer requests, lane by lane.
class Workers {
public:
    struct Pool {
        Pool(std::size_t thread_count, std::size_t limit) : threads{thread_count}, most_waiting{limit} {}

        asio::thread_pool threads;
        /// Of the requests from one listener.
        std::size_t most_waiting;
    };

    explicit Workers(HttpHandler handler) : handler_{std::move(handler)} {}

    [[nodiscard]] const HttpHandler& handler() const { return handler_; }

    Pool& pool_of(Lane lane) {
        switch (lane) {
            case Lane::stop: return stop_;
            case Lane::quick: return quick_;
            case Lane::verbs: return verbs_;
            case Lane::slow: break;
        }
        return slow_;
    }

    /// Waits for the answers under way.
    void join() {
        stop_.threads.join();
        quick_.threads.join();
        verbs_.threads.join();
        slow_.threads.join();
    }

private:
    static constexpr std::size_t most_quick = 56;
    static constexpr std::size_t most_verbs = 12;
    static constexpr std::size_t most_slow = 56;
    static_assert(most_quick + most_verbs + most_slow < most_connections, "There must always be room for a STOP.");

    HttpHandler handler_;
    Pool stop_{1, std::numeric_limits<std::size_t>::max()};
    Pool quick_{2, most_quick};
    Pool verbs_{2, most_verbs};
    Pool slow_{1, most_slow};
};

}  // namespace twistbench
