#pragma once

#include "model/instant.hpp"

namespace twistbench {

/// The time from a door that opens while it is safe to do so until the supply is back.
/// The door switch may cut the supply's power or inhibit it, so its silence and its alarms are no fault meanwhile.
class DoorVisit {
public:
    struct Facts {
        bool door_open = false;
        /// Nobody could be hurt, and no HV is to come.
        bool harmless = false;
        /// Every instrument answers, and none shows an alarm.
        bool all_is_well = false;
    };

    void advance(Instant now, const Facts& facts);
    [[nodiscard]] bool is_under_way() const { return phase_ != Phase::none; }

private:
    enum class Phase { none, door_open, supply_starting };

    Phase phase_ = Phase::none;
    Instant shut_at_;
};

}  // namespace twistbench
