#include "daemon/control/parts/door_visit.hpp"

#include <chrono>

namespace twistbench {
namespace {

/// A supply that was without power has this long to boot and to be reached.
constexpr Duration supply_start_time = std::chrono::seconds{60};
/// A supply that has only just lost its power still looks well.
constexpr Duration shortest_start_time = std::chrono::seconds{2};

}  // namespace

void DoorVisit::advance(Instant now, const Facts& facts) {
    if (!facts.harmless) {
        phase_ = Phase::none;
    } else if (facts.door_open) {
        phase_ = Phase::door_open;
    } else if (phase_ == Phase::door_open) {
        phase_ = Phase::supply_starting;
        shut_at_ = now;
    } else if (phase_ == Phase::supply_starting) {
        const Duration allowed = facts.all_is_well ? shortest_start_time : supply_start_time;
        if (now - shut_at_ > allowed) phase_ = Phase::none;
    }
}

}  // namespace twistbench
