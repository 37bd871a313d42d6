#include "daemon/os/users.hpp"

#include <pwd.h>

#include <array>
#include <cstddef>

namespace twistbench {

std::string user_name(unsigned uid) {
    constexpr std::size_t longest_entry = 4096;
    std::array<char, longest_entry> buffer{};
    passwd entry{};
    passwd* found = nullptr;
    getpwuid_r(uid, &entry, buffer.data(), buffer.size(), &found);
    if (found == nullptr) return "uid " + std::to_string(uid);
    return found->pw_name;
}

}  // namespace twistbench
