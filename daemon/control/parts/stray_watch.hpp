#pragma once

#include <optional>

#include "config/bench.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Times how long the stress has been away from its set point under HV, and knows whether a breakdown explains that.
class StrayWatch {
public:
    enum class Finding {
        nothing,
        /// It strayed, and came back in time.
        came_back,
        strayed_too_long,
    };

    explicit StrayWatch(const SupplyRules& rules) : rules_{rules} {}

    /// HV comes on.
    void forget_breakdown() { breakdown_at_.reset(); }
    void note_breakdown(Instant now) { breakdown_at_ = now; }
    /// HV goes off, or the stress is reached.
    void forget_stray() { strayed_at_.reset(); }
    [[nodiscard]] Finding take(Instant now, bool is_astray);

    [[nodiscard]] bool has_seen_breakdown() const { return breakdown_at_.has_value(); }
    /// Whether a breakdown came close enough to the fall of the voltage to account for it.
    [[nodiscard]] bool breakdown_explains_fall(Instant now) const;

private:
    const SupplyRules& rules_;
    std::optional<Instant> strayed_at_;
    std::optional<Instant> breakdown_at_;
};

}  // namespace twistbench
