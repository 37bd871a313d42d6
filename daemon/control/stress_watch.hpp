#pragma once

#include "config/bench.hpp"
#include "daemon/control/exposure_clock.hpp"
#include "daemon/records/fault.hpp"

namespace twistbench {

/// Judges from the read-backs whether a run's stress is on, and keeps its exposure clock accordingly.
/// The voltage alone decides when the stress may be on; it is on for certain only while every read-back agrees.
class StressWatch {
public:
    StressWatch(const Bench& bench, const Stress& stress, ExposureClock clock);

    void switch_on(Instant now);
    /// Before `take`: counts the time up to those of the poll's read-backs that are as good as before.
    void catch_up(const Poll& poll);
    /// `quiet_since` is SupplyWatch's.
    void take(const Poll& poll, const std::vector<Specimen>& specimens, std::optional<Instant> quiet_since);
    void switch_off() { on_since_ = std::nullopt; }
    [[nodiscard]] bool was_switched_on() const { return was_switched_on_; }
    /// A breakdown can pull the voltage down between two reads.
    void disturb();

    ExposureClock& clock() { return clock_; }
    [[nodiscard]] const ExposureClock& clock() const { return clock_; }
    [[nodiscard]] bool certain() const;
    /// While it is certain: from when until when every read-back has shown the stress.
    [[nodiscard]] std::optional<Range<Instant>> certain_span() const;
    /// The most that a specimen can have had by then.
    [[nodiscard]] std::optional<Exposure> high(Instant time) const;
    /// Whether the last read showed the voltage at its set point.
    [[nodiscard]] bool voltage_reached() const { return previous_.place == Place::inside && previous_.read; }
    [[nodiscard]] bool voltage_too_low() const { return previous_.place == Place::below; }
    /// Whether the voltage is below its set point, and not on its way up.
    [[nodiscard]] bool collapsed() const;
    /// The first read-back that is wrong, with the voltage first.
    [[nodiscard]] Fault complaint() const;

private:
    enum class Place { below, inside, above };
    struct Witness {
        InstrumentId instrument;
        Signal signal;
        std::optional<Instant> good_since;
        Instant good_until;
        double value = 0;
        ChannelId channel;
        bool interrupted = false;
    };
    struct VoltageRead {
        Place place = Place::inside;
        double volts = 0;
        Instant sent;
        bool falling = false, read = false;
        double extreme = 0;
        /// The time since the read before, where that was not counted as possible exposure.
        Duration gap{};
    };

    void take_voltage(const Reading& reading, Duration longest_gap, std::optional<Instant> quiet_since);
    [[nodiscard]] bool is_set_frequency(double hertz) const;
    bool judge(const Reading& reading, const std::vector<Specimen>& specimens, Witness& witness) const;

    const Bench& bench_;
    Stress stress_;
    /// The tolerance in volts.
    double slack_ = bench_.supply.tolerance * stress_.voltage.value;
    ExposureClock clock_;
    std::vector<Witness> witnesses_;
    std::optional<Instant> on_since_;
    /// Before the first read after a restart, the voltage must be taken to have been on.
    VoltageRead previous_;
    double peak_ = 0;
    bool disturbed_ = false, was_switched_on_ = false;
};

}  // namespace twistbench
