#pragma once

#include <optional>

#include "config/bench.hpp"
#include "model/dew_point.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Whether the specimens may be below the dew point. Nothing reads their temperature, which lags behind the air's.
class DewWatch {
public:
    explicit DewWatch(const Bench& bench)
        : lag_{bench.chamber.specimen_lag},
          margin_{bench.chamber.dew_margin},
          room_{bench.slow_rules(Factor::temperature).ambient} {}

    /// New specimens come from the room.
    void note_new_specimens(Instant now);
    /// A humidity that has no value may be anything short of fog.
    void take(Instant now, Temperature air, std::optional<double> humidity);

    [[nodiscard]] bool is_dry() const { return dry_since_.has_value(); }
    [[nodiscard]] Duration time_dry(Instant now) const { return now - dry_since_.value_or(now); }
    /// As of the last reading.
    [[nodiscard]] Temperature last_dew_point() const { return dew_point_; }

private:
    struct Air {
        Instant at;
        Temperature temperature;
    };

    Duration lag_;
    Kelvins margin_;
    Temperature room_;
    std::optional<Air> air_;
    Temperature specimens_{room_};
    Temperature dew_point_;
    std::optional<Instant> dry_since_;
};

}  // namespace twistbench
