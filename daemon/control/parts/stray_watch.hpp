#pragma once

#include <optional>

#include "config/bench.hpp"
#include "daemon/records/fault.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Times how long the stress has been away from its set point under HV, and knows whether a breakdown explains that.
class StrayWatch {
public:
    enum class Stress {
        good,
        /// Noise has yet to be averaged.
        undecided,
        astray,
    };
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
    /// An output of the supply or the generator is found changed. A breakdown that comes in time can still explain it.
    void note_lost_output(Fault fault);
    /// HV goes off, or the stress is reached.
    void forget_stray();
    /// `filter_delay` is how long a good level may need to show through its noise.
    [[nodiscard]] Finding take(Instant now, Stress stress, Duration filter_delay);

    [[nodiscard]] bool has_seen_breakdown() const { return breakdown_at_.has_value(); }
    [[nodiscard]] bool breakdown_is_recent(Instant now) const;
    /// Whether a breakdown came close enough to the fall of the voltage to account for it.
    [[nodiscard]] bool breakdown_explains_fall(Instant now) const;
    [[nodiscard]] const std::optional<Fault>& lost_output() const { return lost_output_; }

private:
    [[nodiscard]] Instant deadline(Instant now) const;

    const SupplyRules& rules_;
    std::optional<Instant> strayed_at_;
    /// Noise alone does not explain the present stray.
    bool stray_is_real_ = false;
    std::optional<Instant> breakdown_at_;
    std::optional<Fault> lost_output_;
};

}  // namespace twistbench
