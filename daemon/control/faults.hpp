#pragma once

#include "daemon/control/parts.hpp"
#include "daemon/records/fault.hpp"

namespace twistbench {

/// Notes whether the door has opened while that was safe, which excuses a supply that it cuts off.
void follow_door(Parts& parts);

/// The faults whose causes stand at this moment. `ack` is refused while there are any.
Faults standing_faults(const Parts& parts);

/// Puts the bench into `fault`, which switches HV off. One fault of each kind is kept until `ack`.
void latch_fault(Parts& parts, const Fault& fault);
void latch_faults(Parts& parts, const Faults& faults);

}  // namespace twistbench
