#pragma once

#include "model/math/distributions.hpp"

/// On the scale of the cumulative hazard every life is exponential with mean 1, whatever its family.
namespace twistbench {

/// H(z) = -ln S(z), where S is the share that outlives the standardized log life z.
double cumulative_hazard(Family family, double z);
/// The inverse of that.
double z_at_hazard(Family family, double hazard);
/// The mean hazard that passes until `failures` of `alive` specimens have failed.
double mean_hazard_until(int failures, int alive);

}  // namespace twistbench
