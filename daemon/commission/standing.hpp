#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "daemon/records/commissioning.hpp"
#include "model/names.hpp"

namespace twistbench {

/// What a bench's latest commissioning says of the bench file that it has now.
struct CommissioningStanding {
    enum class State { missing, stale, failed, incomplete, passed };

    State state = State::missing;
    /// Zero when it is missing.
    std::int64_t id = 0;
    /// The settings that differ. The ones that it has advised are not among them.
    std::vector<std::string> changes;
    /// A sentence or two.
    std::string summary;

    /// With what to do. Empty for one that has passed and is current.
    [[nodiscard]] std::optional<std::string> warning() const;
};
template <>
inline constexpr auto names_of<CommissioningStanding::State> =
    spelled("missing", "stale", "failed", "incomplete", "passed");

/// `bench_text` is the file with the lab's own profiles.
CommissioningStanding standing_of(const std::optional<Commissioning>& latest, std::string_view bench_text);

}  // namespace twistbench
