#pragma once

#include <optional>
#include <vector>

#include "model/lifespan.hpp"
#include "model/names.hpp"
#include "model/program.hpp"

/// What one row says of its specimen's breakdown voltage.
namespace twistbench {

enum class Rise { unknown, ramp, steps };
template <>
inline constexpr auto names_of<Rise> = spelled("unknown", "ramp", "steps");

/// How the voltage was raised. A slower rise gives more time to age, and so a lower breakdown voltage.
struct VoltageRise {
    Rise kind = Rise::unknown;
    /// Of a ramp.
    double rate_v_s = 0;
    double from_v = 0;
    /// Of steps.
    std::vector<Segment> steps;

    friend bool operator==(const VoltageRise&, const VoltageRise&) = default;
};

/// One specimen's voltage, raised until it broke down or the test ended.
struct VoltageTrial {
    VoltageRise rise;
    /// Those that were held.
    Condition levels;
    BreakdownVoltage voltage;
    /// It broke down where the program had stopped rising, so it counts as having withstood the rise.
    bool failed_at_top = false;
};

/// Whether the voltage alone moves, and only upward.
bool raises_voltage_alone(const Program& program);
/// Whether the row is of a table that gives a voltage and no time.
bool is_voltage_alone(const SpecimenResult& row);
/// Empty for a row that has no voltage to give, and for one under any other program.
std::optional<VoltageTrial> voltage_trial_of(const SpecimenResult& row);

}  // namespace twistbench
