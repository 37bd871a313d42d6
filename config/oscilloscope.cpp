#include "config/oscilloscope.hpp"

#include "config/quantity.hpp"

namespace twistbench {

// Neither is a row of `factor_table`, as a lab's files may have a factor of that name in a unit of their own.

Factor amplitude_factor() {
    static const Factor amplitude = factor_in_unit("amplitude", "kV");
    return amplitude;
}

Factor overshoot_factor() {
    static const Factor overshoot = factor_in_unit("overshoot", "%");
    return overshoot;
}

const Factors& wave_factors() {
    static const Factors factors{amplitude_factor(), Factor::frequency, Factor::rise_time, overshoot_factor()};
    return factors;
}

}  // namespace twistbench
