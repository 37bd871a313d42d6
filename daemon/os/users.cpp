#include "daemon/os/users.hpp"

#include <pwd.h>

#include <array>
#include <cstddef>
#include <memory>
#include <system_error>
#include <thread>
#include <utility>

namespace twistbench {
namespace {

using FutureName = std::shared_future<std::optional<std::string>>;

/// A directory server that gave no name may have been down.
constexpr std::chrono::minutes ask_again_after{1};

std::optional<std::string> look_up_name(unsigned uid) {
    constexpr std::size_t longest_entry = 4096;
    std::array<char, longest_entry> buffer{};
    passwd entry{};
    passwd* found = nullptr;
    getpwuid_r(uid, &entry, buffer.data(), buffer.size(), &found);
    if (found == nullptr) return std::nullopt;
    return found->pw_name;
}

std::string numeric_name(unsigned uid) {
    return "uid " + std::to_string(uid);
}

FutureName look_up_in_background(unsigned uid) {
    const auto promise = std::make_shared<std::promise<std::optional<std::string>>>();
    FutureName name = promise->get_future().share();
    try {
        // Detached, as it may never end.
        std::thread{[promise, uid] { promise->set_value(look_up_name(uid)); }}.detach();
    } catch (const std::system_error&) {
        promise->set_value(std::nullopt);
    }
    return name;
}

bool has_found_nothing(const FutureName& name) {
    const bool ended = name.wait_for(std::chrono::seconds{0}) == std::future_status::ready;
    return ended && !name.get();
}

}  // namespace

std::string user_name(unsigned uid) {
    return look_up_name(uid).value_or(numeric_name(uid));
}

UserNames::Lookup UserNames::lookup_of(unsigned uid) {
    const auto now = std::chrono::steady_clock::now();
    const std::lock_guard lock{mutex_};
    if (const auto known = lookups_.find(uid); known != lookups_.end()) {
        const Lookup& lookup = known->second;
        const bool worth_repeating = has_found_nothing(lookup.name) && now - lookup.started > ask_again_after;
        if (!worth_repeating) return lookup;
    }
    lookups_[uid] = {.started = now, .name = look_up_in_background(uid)};
    return lookups_[uid];
}

std::string UserNames::name_of(unsigned uid, std::chrono::milliseconds timeout) {
    const Lookup lookup = lookup_of(uid);
    if (lookup.name.wait_until(lookup.started + timeout) != std::future_status::ready) return numeric_name(uid);
    return lookup.name.get().value_or(numeric_name(uid));
}

}  // namespace twistbench
