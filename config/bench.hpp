#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "config/bench_factor.hpp"
#include "config/event_kind.hpp"
#include "config/instrument.hpp"
#include "config/oscilloscope.hpp"
#include "config/problems.hpp"
#include "config/resume_rules.hpp"
#include "config/service_rules.hpp"
#include "config/signal.hpp"
#include "config/simulation.hpp"
#include "config/source_file.hpp"
#include "config/working_hours.hpp"
#include "model/condition.hpp"
#include "model/factor.hpp"
#include "model/names.hpp"
#include "model/per_factor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Below this pressure, in Pa, the fixture holds no more than this voltage.
struct LowPressureLimit {
    double below = 0;
    Voltage voltage;
    Place place;
};

/// What keeps people and the bench from harm. Each factor has its own limits too.
struct Limits {
    Voltage voltage;
    std::vector<LowPressureLimit> low_pressure;
    /// The temperatures at which a person may reach into the chamber.
    Range<Temperature> touch{.low = {5}, .high = {45}};
    /// In Pa: the pressures at which the door may be opened.
    Range<double> door_pressure{.low = 96'300, .high = 106'300};
    Voltage safe_voltage{50};
    /// The readings of the voltage and of other fast factors fault this share above their limits.
    double margin = 0.05;

    /// The lowest limit that holds at this pressure. Null where `voltage` alone does.
    [[nodiscard]] const LowPressureLimit* lowered_at(double pressure) const;
};

/// A software ramp raises the set point this often.
inline constexpr Duration software_ramp_stair = std::chrono::milliseconds{100};

struct SupplyRules {
    double tolerance = 0.02;
    /// In V/s. With none, the set point is written once and the supply ramps.
    std::optional<double> ramp;
    Duration rise_timeout = std::chrono::seconds{30};
    Duration discharge_timeout = std::chrono::seconds{30};
    /// How long a read-back may stray before that is a fault.
    Duration settle = std::chrono::milliseconds{250};
    /// How long the voltage may need to come back after a breakdown has made it sag.
    Duration recovery = std::chrono::seconds{2};
    /// How long the voltage may trail a program's moving set point.
    Duration lag = std::chrono::seconds{1};
    /// How long a link keeps HV on without word from the control loop.
    Duration lease = std::chrono::seconds{1};
};

/// The relative humidities that a chamber can make at one temperature.
struct HumidityRange {
    Temperature at;
    Range<double> humidity;
};

struct ChamberRules {
    Duration pause_timeout = std::chrono::hours{1};
    /// On its way, each slow factor must gain its `min_approach` in this time.
    Duration approach_window = std::chrono::minutes{10};
    /// How long it may trail a cycle's moving set point.
    Duration lag = std::chrono::minutes{5};
    /// How long a person needs to change the specimens.
    Duration reload = std::chrono::minutes{15};
    /// This lab changes specimens with gloves, so heat does not keep the door shut.
    bool loads_hot = false;
    /// False where nothing on the bench can get hot or cold.
    bool heating = true;
    /// The time constant with which the specimens follow the air's temperature.
    Duration specimen_lag = std::chrono::seconds{30};
    /// How far the specimens must be above the dew point before HV comes on.
    Kelvins dew_margin{0.2};
    /// By rising temperature, with straight lines between. Empty where the limits alone hold.
    std::vector<HumidityRange> humidity_range;
    Place humidity_range_place;

    /// Empty at a temperature that `humidity_range` does not span.
    [[nodiscard]] std::optional<Range<double>> humidity_range_at(Temperature temperature) const;
};

enum class TripKind { bit, latch, counter };
template <>
inline constexpr auto names_of<TripKind> = spelled("bit", "latch", "counter");

struct Detection {
    TripKind trip = TripKind::bit;
    /// The reads in a row that make a breakdown.
    int confirm = 1;
    /// The current that makes a breakdown, on a bench with no trip signal.
    std::optional<Current> threshold;
    /// The least current that shows that the wave reaches a specimen.
    std::optional<Current> min_current;
    /// How often in a run HV may come back by itself after a breakdown has tripped the supply.
    int rearm = 0;
    bool cold_switching = false;

    /// The signal that shows a breakdown.
    [[nodiscard]] Signal signal() const { return threshold ? Signal::current : Signal::trip; }
};

struct Bench {
    std::string name;
    std::string file;
    /// The file as it was read, and after it each profile of the lab's own.
    std::string text;
    int channels = 0;
    int channels_line = 0;
    bool simulated = false;
    Polarity polarity = Polarity::bipolar;
    /// Those that it can set, has fixed or reads.
    PerFactor<BenchFactor> factors;
    Limits limits;
    SupplyRules supply;
    ChamberRules chamber;
    Detection detection;
    ResumeRules resume;
    StoreRules store;
    NotifyRules notify;
    WorkingHours working_hours;
    /// Host names, beside localhost, under which the dashboard may be reached.
    std::vector<std::string> dashboard_hosts;
    std::vector<InstrumentConfig> instruments;
    std::optional<Oscilloscope> oscilloscope;
    SimulationConfig simulation;

    [[nodiscard]] bool offers(Signal signal) const;
    /// Empty for a factor that the bench does not have.
    [[nodiscard]] std::optional<Control> control_of(Factor factor) const;
    [[nodiscard]] bool drives(Factor factor) const { return control_of(factor) == Control::driven; }
    [[nodiscard]] bool reads(Factor factor) const { return offers(Signal::reading_of(factor)); }
    /// Whether its oscilloscope measures the factor. That is no reading.
    [[nodiscard]] bool witnesses(Factor factor) const { return oscilloscope && oscilloscope->measures(factor); }
    /// The levels that a run may have: the one value of a fixed factor, and any at all where there are no limits.
    [[nodiscard]] Range<double> limits_of(Factor factor) const;
    /// The levels at which a person may reach into the chamber. Only heat and pressure can hurt.
    [[nodiscard]] Range<double> door_range(Factor factor) const;
    /// Whether "safe to open" waits for the factor to be in that range.
    [[nodiscard]] bool keeps_door_shut(Factor factor) const;
    /// How far the reading of a fast factor may be from this level.
    [[nodiscard]] double tolerance_of(Factor factor, double level) const;
    /// The usual ones for a factor that the bench does not have.
    [[nodiscard]] SlowRules slow_rules(Factor factor) const;
    /// A run's levels as this bench gives them: with the value of each fixed factor that the run does not name.
    [[nodiscard]] Condition completed(const Condition& stress) const;
    /// How long HV can outlive the control loop's last sign of life. Empty without a hardware watchdog.
    [[nodiscard]] std::optional<Duration> unattended_limit() const;
    [[nodiscard]] bool has_door_latch() const { return offers(Signal::door_latch) && offers(Signal::door_latch_set); }
    /// Whether any read-back shows that the wave reaches the specimens.
    [[nodiscard]] bool verifies_wave() const;
    /// The protections that this bench lacks.
    [[nodiscard]] std::vector<std::string> warnings() const;
};

/// A bench that is still being wired may lack its heading, its limits and signals. It can be read, but never run.
enum class Wiring { whole, partial };

/// Throws BadInput with everything that is wrong with the file.
Bench parse_bench(const SourceFile& source, Wiring wiring = Wiring::whole);
Bench load_bench(const std::string& path, Wiring wiring = Wiring::whole);
/// The bench behind `--simulate`. It drives the voltage, the frequency, the temperature and the factors in `more`.
Bench simulated_bench(int channels, const SimulationConfig& simulation = {}, const Factors& more = {});

}  // namespace twistbench
