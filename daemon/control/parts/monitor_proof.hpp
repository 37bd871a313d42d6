#pragma once

#include <optional>

#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Whether the voltage monitor is known to work. A dead one reads zero, and so shows any discharge as finished.
///
/// It is suspect after HV-on, after each breakdown, whose surge may have killed it, and when the voltage vanishes under
/// HV. Only a later read of a live voltage clears it.
class MonitorProof {
public:
    explicit MonitorProof(Voltage safe_voltage) : safe_voltage_{safe_voltage} {}

    void switch_on(Instant now);
    /// Only a read that is sent at `since` or later can show that it works.
    void suspect(Instant since);
    /// `reading` must be a number.
    void take(const Reading& reading, bool hv_on);

    [[nodiscard]] bool is_suspect() const { return suspect_since_ && last_live_at_ < *suspect_since_; }

private:
    Voltage safe_voltage_;
    std::optional<Instant> suspect_since_;
    /// When the last read of a live voltage was sent.
    Instant last_live_at_ = Instant::min();
    Voltage previous_;
    /// Since HV-on.
    Voltage peak_;
};

}  // namespace twistbench
