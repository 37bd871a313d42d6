#pragma once

#include <vector>

#include "config/bench.hpp"
#include "daemon/commission/measurements.hpp"
#include "daemon/records/commissioning.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The lines of the bench file that follow from what was measured at this voltage. Those of one table stand together.
std::vector<AdvisedSetting> settings_from(const Measurements& measured, const Bench& bench, Voltage tried_at);

}  // namespace twistbench
