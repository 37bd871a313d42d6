#pragma once

#include <chrono>
#include <future>
#include <map>
#include <mutex>
#include <optional>
#include <string>

namespace twistbench {

/// The account's name, or "uid N" when it has none. It may ask a directory server, and hang with that.
std::string user_name(unsigned uid);

/// The same for those who cannot wait: names are looked up in the background, and kept. It may be used from any thread.
class UserNames {
public:
    /// Starts the look-up, if that is still needed.
    void prefetch(unsigned uid) { lookup_of(uid); }
    /// "uid N" while the name is unknown. It waits at most until the look-up is `timeout` old.
    std::string name_of(unsigned uid, std::chrono::milliseconds timeout);

private:
    struct Lookup {
        std::chrono::steady_clock::time_point started;
        std::shared_future<std::optional<std::string>> name;
    };

    Lookup lookup_of(unsigned uid);

    std::mutex mutex_;
    std::map<unsigned, Lookup> lookups_;
};

}  // namespace twistbench
