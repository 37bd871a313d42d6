#pragma once

#include <optional>
#include <string>

#include "daemon/service/notify/notice.hpp"
#include "daemon/service/notify/outbox.hpp"
#include "daemon/store/provenance.hpp"

namespace twistbench {

/// What a letter says beside its notice.
struct Letterhead {
    std::string bench;
    bool simulated = false;
    WallTime at;
    /// The name of the notice's campaign, if it has one and that could be found.
    std::optional<std::string> campaign;
    /// Null unless the notice is about the run on the bench, and that has a program.
    const Program* program = nullptr;
    Exposure program_position{};
};

Letter write_letter(const Notice& notice, const Letterhead& head);
Letter test_letter(const std::string& bench, bool simulated, const std::string& who);

}  // namespace twistbench
