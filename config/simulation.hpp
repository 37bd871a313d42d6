#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "config/bench_factor.hpp"
#include "config/source_file.hpp"
#include "config/true_law.hpp"
#include "config/wiring_faults.hpp"
#include "model/dimension.hpp"
#include "model/factor.hpp"
#include "model/per_factor.hpp"
#include "model/units.hpp"

namespace twistbench {

class Table;

/// How a simulated slow factor follows its set point, in the factor's base unit.
struct SlowResponse {
    /// The fastest change, for each second.
    double rate = 0;
    Duration lag{};
    /// The standard deviation of the reading.
    double noise = 0;
    double overshoot = 0;
};

/// What [simulation.factors.NAME] says. Whatever is empty is as usual.
struct SimulatedFactor {
    /// Where it stands while nobody sets it. For a slow factor, that is the room's level.
    std::optional<double> level;
    std::optional<double> rate;
    std::optional<Duration> lag;
    std::optional<double> noise;
    std::optional<double> overshoot;
};

struct SimulationConfig {
    std::uint64_t seed = 1;
    /// In K/s.
    double chamber_rate = 3.0 / 60;
    Duration chamber_lag = std::chrono::seconds{30};
    Kelvins chamber_noise{0.05};
    /// In V/s.
    double ramp = 5000;
    /// The time constant of the discharge.
    Duration discharge = std::chrono::milliseconds{100};
    /// Whether a breakdown also trips the shared supply.
    bool supply_trips = false;

    /// The standard deviation of the voltage reading, as a share of it.
    double voltage_noise = 0;
    /// The share of the other factors' readings that are wild.
    double stray_readings = 0;
    /// A breakdown takes this share off the voltage, for this long.
    double sag = 0;
    Duration sag_time = std::chrono::milliseconds{400};
    Kelvins chamber_overshoot{};
    /// An open door removes HV, and the supply is without power or shows an alarm meanwhile.
    bool door_cuts_supply = false;

    WiringFaults faults;

    TrueLaw law;
    PerFactor<SimulatedFactor> factors;

    /// What a file for --simulation says of the bench itself, under [factors] and [wave].
    PerFactor<BenchFactor> bench_factors;
    Polarity polarity = Polarity::bipolar;

    [[nodiscard]] SlowResponse response_of(Factor slow_factor) const;
};

/// Reads a [simulation] table. A lab's own factor has the unit that it has among `own_factors`.
SimulationConfig read_simulation(const Table& table, const Factors& own_factors = {});
/// Reads a file for --simulation. `polarity` holds unless the file gives its own. Throws BadInput.
SimulationConfig parse_simulation(const SourceFile& source, Polarity polarity = Polarity::bipolar);
SimulationConfig load_simulation(const std::string& path, Polarity polarity = Polarity::bipolar);

}  // namespace twistbench
