#include "daemon/control/parts/dew_watch.hpp"

#include <algorithm>
#include <cmath>

namespace twistbench {
namespace {

/// Many chambers give no humidity when they are very hot or cold. The specimens must then have caught up with the air.
constexpr Kelvins catch_up{1};

}  // namespace

void DewWatch::note_new_specimens(Instant now) {
    // The old ones may have stayed in, and be colder.
    specimens_ = std::min(specimens_, room_);
    dry_since_.reset();
    if (air_ && specimens_ >= dew_point_ + margin_) dry_since_ = now;
}

void DewWatch::take(Instant now, Temperature air, std::optional<double> humidity) {
    if (air_) {
        // Between two readings the air may have been as cold as either.
        const Temperature around = std::min(air_->temperature, air);
        const double caught_up = -std::expm1(-to_seconds(now - air_->at) / to_seconds(lag_));
        specimens_ = {std::lerp(specimens_.value, around.value, caught_up)};
    }
    // Thin ones cool as fast as the air does.
    specimens_ = std::min(specimens_, air);
    air_ = {.at = now, .temperature = air};

    dew_point_ = humidity ? dew_point(air, *humidity) : air - catch_up - margin_;
    if (specimens_ < dew_point_ + margin_) {
        dry_since_.reset();
    } else if (!dry_since_) {
        dry_since_ = now;
    }
}

}  // namespace twistbench
