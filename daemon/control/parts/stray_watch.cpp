#include "daemon/control/parts/stray_watch.hpp"

#include <algorithm>
#include <utility>

namespace twistbench {

void StrayWatch::note_lost_output(Fault fault) {
    if (!lost_output_) lost_output_ = std::move(fault);
}

void StrayWatch::forget_stray() {
    strayed_at_.reset();
    stray_is_real_ = false;
    lost_output_.reset();
}

StrayWatch::Finding StrayWatch::take(Instant now, Stress stress, Duration filter_delay) {
    if (stress == Stress::good && !lost_output_) {
        const Finding finding = stray_is_real_ ? Finding::came_back : Finding::nothing;
        forget_stray();
        return finding;
    }
    if (!strayed_at_) strayed_at_ = now;
    if (stress == Stress::astray) stray_is_real_ = true;
    return now > deadline(now) + filter_delay ? Finding::strayed_too_long : Finding::nothing;
}

Instant StrayWatch::deadline(Instant now) const {
    const Instant usual = *strayed_at_ + rules_.settle;

    // A supply that sags under a breakdown recovers by itself. One that has switched off does not.
    const bool may_be_a_sag = breakdown_explains_fall(now) && !lost_output_;
    if (!may_be_a_sag) return usual;
    return std::max(usual, *breakdown_at_ + rules_.recovery);
}

bool StrayWatch::breakdown_is_recent(Instant now) const {
    return breakdown_at_ && now - *breakdown_at_ <= rules_.settle;
}

bool StrayWatch::breakdown_explains_fall(Instant now) const {
    if (!breakdown_at_) return false;
    const Instant fell_at = strayed_at_.value_or(now);
    return *breakdown_at_ >= fell_at - rules_.settle;
}

}  // namespace twistbench
