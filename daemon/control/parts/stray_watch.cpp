#include "daemon/control/parts/stray_watch.hpp"

namespace twistbench {

StrayWatch::Finding StrayWatch::take(Instant now, bool is_astray) {
    if (!is_astray) {
        const Finding finding = strayed_at_ ? Finding::came_back : Finding::nothing;
        strayed_at_.reset();
        return finding;
    }
    if (!strayed_at_) strayed_at_ = now;
    return now - *strayed_at_ > rules_.settle ? Finding::strayed_too_long : Finding::nothing;
}

bool StrayWatch::breakdown_explains_fall(Instant now) const {
    if (!breakdown_at_) return false;
    const Instant fell_at = strayed_at_.value_or(now);
    return *breakdown_at_ >= fell_at - rules_.settle;
}

}  // namespace twistbench
