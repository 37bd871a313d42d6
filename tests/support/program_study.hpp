#pragma once

#include <optional>
#include <vector>

#include "model/condition.hpp"
#include "model/lifespan.hpp"
#include "model/program.hpp"
#include "model/random.hpp"

/// Seeded runs under programs, and a study of their fits.
namespace twistbench {

/// From `first_v` upwards, `count` steps of `by_v`.
Program voltage_steps(double first_v, double by_v, int count, double hold_s);
/// From 0 V to 20 kV.
Program voltage_ramp(double volts_per_second);
/// A quarter of the period each at the low level, rising, at the high one and falling.
Program temperature_cycle(Range<double> celsius, double period_s);

/// Weibull lives, whose scale is 1 h at 2 kV and 120 °C.
struct AgingLaw {
    double exponent = 6;
    double activation_energy_ev = 0.5;
    double shape = 4.2;
    /// In log10.
    double sigma_run = 0;
    /// What cycling multiplies life by, beyond the time at each temperature.
    double cycling_ratio = 1;

    /// The temperature is 120 °C unless it is given.
    [[nodiscard]] double scale_s(const Condition& at) const;
};

struct StudiedRun {
    Condition held;
    std::optional<Program> program;
};

/// Every specimen fails. They are aged in small steps of time, which shares nothing with the fit.
LifespanTable aged_specimens(const AgingLaw& law, const std::vector<StudiedRun>& runs, int specimens, Random& random);

enum class StudiedDesign {
    /// Four runs at constant voltages from 1.5 kV to 2.5 kV.
    constant,
    /// Four runs of steps of 100 V from 1.5 kV, held 45 min, 12 min, 2 min and 20 s.
    steps,
    /// The same, with holds of 20 min, 5 min, 1 min and 15 s.
    quick_steps,
    /// Two ramps of 10 V/s and two of 0.1 V/s.
    ramps,
    /// The lowest and the highest constant voltage, with steps of 5 min and of 1 min.
    mixed
};

/// Of the 95 % bounds on B10 at 1.2 kV, with six specimens a run.
struct ProgramCoverage {
    /// In percent of the campaigns. One with no bounds is a miss.
    double covered = 0;
    /// The median width, in log10.
    double width = 0;
    /// The mean time under voltage of a campaign.
    double bench_h = 0;
};

ProgramCoverage study_programs(StudiedDesign design, double sigma_run, int campaigns);

}  // namespace twistbench
