#pragma once

#include <chrono>
#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "daemon/records/commissioning.hpp"
#include "drivers/bench_io.hpp"
#include "model/per_factor.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The mean and the scatter of some readings.
class ReadingStatistics {
public:
    void add(double value);

    [[nodiscard]] int count() const { return count_; }
    [[nodiscard]] double mean() const { return mean_; }
    [[nodiscard]] double deviation() const;

private:
    int count_ = 0;
    double mean_ = 0;
    double squares_ = 0;
};

/// How long one instrument takes to answer.
struct RoundTrips {
    ReadingStatistics exchange_s;
    ReadingStatistics whole_poll_s;
    Duration slowest{};

    void take(const Poll& poll);
};

/// For each second.
struct ChamberRates {
    std::optional<double> rising;
    std::optional<double> falling;
};

struct VoltageSample {
    Window when;
    double volts = 0;
};

/// Whatever is empty was not measured.
struct Measurements {
    /// By instrument.
    std::vector<RoundTrips> round_trips;
    std::optional<Voltage> read_at_zero;
    /// At the trial's voltage.
    std::optional<Voltage> read_back;
    Voltage noise;
    std::optional<Voltage> meter;
    std::optional<Duration> rise;
    /// From the order to switch off until a `FallWatch` has seen the fall, and until the voltage reads as safe.
    std::optional<Duration> time_to_fall;
    std::optional<Duration> discharge;
    /// The readings of that time.
    std::vector<VoltageSample> discharge_curve;
    bool door_is_proved = false;
    /// By instrument: from the last heartbeat to the fall.
    std::vector<std::optional<Duration>> watchdogs;
    PerFactor<ChamberRates> rates;
};

/// Whether the voltage has left its level and stays away, which neither noise nor a short dip passes for.
class FallWatch {
public:
    static constexpr Duration shortest_fall = std::chrono::milliseconds{50};

    /// The read-back must have been measured.
    explicit FallWatch(const Measurements& measured);

    void take(const Reading& reading);
    /// A reading below it has left the level.
    [[nodiscard]] double threshold() const { return threshold_; }
    /// When the first read of the fall arrived.
    [[nodiscard]] std::optional<Instant> fell_at() const { return is_certain_ ? below_since_ : std::nullopt; }

private:
    double threshold_;
    std::optional<Instant> below_since_;
    bool is_certain_ = false;
};

std::vector<BenchMeasure> measures_of(const Measurements& measured, const Bench& bench);

}  // namespace twistbench
