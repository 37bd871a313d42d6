#pragma once

#include "model/units.hpp"

namespace twistbench {

/// The temperature at which air of this temperature and relative humidity, in percent, is saturated.
Temperature dew_point(Temperature air, double humidity);

}  // namespace twistbench
