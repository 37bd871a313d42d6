#pragma once

#include <optional>

#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Whether the voltage monitor is known to work. A dead one drops or fades to zero, and so shows any discharge as
/// finished.
///
/// It is suspect after HV-on, after each breakdown, whose surge may have killed it, and when the voltage falls away
/// under HV. It is cleared by a live voltage that holds or rises, that outlasts any fading, or that begins to fall only
/// after HV-off.
class MonitorProof {
public:
    explicit MonitorProof(Voltage safe_voltage) : safe_voltage_{safe_voltage} {}

    void switch_on(Instant now);
    /// Only reads that are sent at `since` or later can show that it works.
    void suspect(Instant since);
    /// `reading` must be a number.
    void take(const Reading& reading, bool hv_on);

    [[nodiscard]] bool is_suspect() const { return suspect_since_.has_value(); }

private:
    struct Read {
        Instant sent;
        Voltage voltage;
    };

    [[nodiscard]] bool is_proof(const Read& read, bool hv_on);

    Voltage safe_voltage_;
    std::optional<Instant> suspect_since_;
    Instant last_cause_at_ = Instant::min();
    /// While suspect: the first of the live reads that have not fallen, or the last that showed nothing.
    std::optional<Read> holding_since_;
    bool has_fallen_under_hv_ = false;
    /// The highest voltage since it was last cleared.
    Voltage level_;
};

}  // namespace twistbench
