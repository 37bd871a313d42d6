#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "config/bench.hpp"
#include "drivers/bench_io.hpp"
#include "drivers/sim/mishaps.hpp"
#include "drivers/sim/moving_level.hpp"
#include "drivers/sim/sensor_errors.hpp"
#include "drivers/sim/simulated_factors.hpp"
#include "drivers/sim/specimens.hpp"
#include "drivers/sim/supply_model.hpp"

namespace twistbench {

/// The physics behind the signals. It moves from event to event, so a month costs no more than a second.
///
/// A specimen takes damage, at the rate of one life per life, while it is connected and the voltage is within the
/// bench's tolerance of the test level. Under a program, its life is that at the voltage and the cycle's levels of the
/// moment.
class Plant {
public:
    Plant(const Bench& bench, Instant start);

    void advance(Instant now);
    /// The next moment at which something happens by itself.
    [[nodiscard]] Instant next_change() const { return std::min({next_event_, watchdog_expiry_, sag_ends_at_}); }
    /// Whether each read may differ from the one before, although nothing happens.
    [[nodiscard]] bool is_restless() const;

    /// Outputs read as they stand.
    double read(Signal signal, ChannelId channel = {});
    /// The set point of a factor that the bench does not drive goes nowhere.
    void write(Signal signal, double value, ChannelId channel = {});
    void feed_watchdog();

    /// With no `level`, the specimens age by whatever each factor was last set to. A fixed or measured factor that
    /// `level` lacks counts as it stands.
    void mount(const SimulatedRun& specimens, std::optional<Condition> level = std::nullopt,
               Duration already_aged = {});
    /// The same for a run that may have a program.
    void mount(const SimulatedRun& specimens, const PlannedRun& run, Duration already_aged);
    /// HV is about to come on at these levels of the mounted program.
    void expect_levels(const Condition& levels);
    /// Takes every specimen out, and hangs a load that draws an over-current on each of these channels.
    void fit_test_loads(const std::vector<int>& numbers);
    /// Says what the mounted specimen is, such as its material.
    void describe_specimen(ChannelId channel, Factor factor, FactorLevel level);
    /// Someone turns the factor's knob, whatever its control. A slow factor then moves at its rate.
    void set_by_hand(Factor factor, double level);
    void set(const Mishaps& mishaps);
    /// The supply's own protection switches it off.
    void trip_supply();
    void break_down(ChannelId channel);
    /// Every detector shows an over-current once, and those with a memory keep it.
    void interfere();
    /// The instrument loses its power for a moment: its outputs drop, and its latches and counters are cleared.
    void restart(const InstrumentConfig& instrument);

    [[nodiscard]] const Mishaps& mishaps() const { return mishaps_; }
    [[nodiscard]] Voltage true_voltage() const { return {supply_.at(now_)}; }
    /// A moment on, if nothing changes.
    [[nodiscard]] Voltage true_voltage_at(Instant time) const { return {supply_.at(time)}; }
    Temperature true_temperature() { return {true_level(Factor::temperature)}; }
    /// Of a known factor, or one of the bench's own.
    double true_level(Factor factor);
    /// Where the factor stands while nobody sets it.
    [[nodiscard]] double room_level(Factor factor) const { return factors_.room_level(factor); }
    [[nodiscard]] Duration true_exposure(ChannelId channel) const;
    /// Of a broken specimen.
    [[nodiscard]] Voltage true_breakdown_voltage(ChannelId channel) const {
        return channels_.at(channel.index()).broke_at;
    }
    /// The voltage is within the tolerance of the test level.
    [[nodiscard]] bool is_stressing() const { return stressed_; }
    /// Whether any specimen does, if nothing changes.
    [[nodiscard]] bool breaks_down_within(Duration time) const;
    [[nodiscard]] bool is_broken(ChannelId channel) const { return channels_.at(channel.index()).broken; }

private:
    /// A punctured specimen conducts from here up.
    static constexpr double arc_voltage = 100;

    struct Channel {
        std::optional<SimulatedSpecimen> specimen;
        /// The share of its life that is used up.
        double damage = 0;
        /// At the present stress.
        double life_s = 0;
        Duration exposure{};
        /// When it breaks down if nothing changes.
        Instant due = never;
        Voltage broke_at;
        bool connected = false;
        bool broken = false;
        /// What the three kinds of detector show.
        bool arcing = false;
        bool latched = false;
        int trips = 0;
        bool disturbed = false;
        int reads_while_arcing = 0;
    };

    /// For an output that is no factor's set point.
    [[nodiscard]] double output(Signal signal) const { return outputs_[static_cast<std::size_t>(signal.role())]; }
    void set_output(Signal signal, double value) { outputs_[static_cast<std::size_t>(signal.role())] = value; }
    [[nodiscard]] ChannelId behind_relay(ChannelId id) const { return {config_.faults.relay_of(id.number)}; }
    [[nodiscard]] ChannelId behind_detector(ChannelId id) const { return {config_.faults.detector_of(id.number)}; }
    [[nodiscard]] bool is_welded(const Channel& channel) const;
    [[nodiscard]] bool has_wave() const;
    [[nodiscard]] bool wave_reaches(const Channel& channel) const;
    [[nodiscard]] bool is_aging(const Channel& channel) const;
    [[nodiscard]] bool is(const std::optional<ChannelId>& id, const Channel& channel) const;
    bool shows_over_current(ChannelId id);
    double read_current(ChannelId id);
    double read_trip(ChannelId id);
    double read_level(Factor factor);
    double read_voltage();
    void set_monitor_gain(double gain);

    /// Each change comes between these two: the first books the time up to now, and the second looks ahead.
    void accrue_exposure();
    void plan_next_event();
    void plan_stress(Range<double> band);
    void plan_moving_stress();
    [[nodiscard]] bool moves_voltage() const { return has_factor(program_moves_, Factor::voltage); }
    /// The specimens age at the chamber's true levels, as of its last read.
    void follow_cycle();
    void age_at(const Condition& levels, double seconds);
    void plan_breakdown(Channel& channel, double level) const;
    [[nodiscard]] Condition stress() const;
    void update_lives();

    void update_detectors();
    void puncture(Channel& channel);
    void cut_supply();
    [[nodiscard]] bool is_cut_by_safety_circuit() const;
    void let_watchdog_act();
    void write_hv_on(bool on);
    void set_level(Factor factor, double level);
    void set_demand(double volts);

    SimulationConfig config_;
    double tolerance_;
    double safe_voltage_;
    TripKind trip_kind_;
    bool detects_by_current_;
    Polarity polarity_;
    std::optional<Duration> watchdog_;

    Instant now_;
    Instant accrued_until_;
    Instant next_event_ = never;
    Instant watchdog_expiry_ = never;
    Instant sag_ends_at_ = never;
    Instant monitor_died_at_;
    double volts_at_monitor_death_ = 0;

    SimulatedFactors factors_;
    SupplyModel supply_;
    SensorErrors errors_{config_};
    Mishaps mishaps_;
    std::vector<Channel> channels_;
    /// By their role, as they were written, whatever a stuck supply makes of them.
    std::array<double, signal_traits.size()> outputs_{};

    std::optional<Condition> mounted_level_;
    /// Null under constant stress.
    std::shared_ptr<const Program> program_;
    Factors program_moves_;
    double program_top_ = 0;
    MovingLevel moving_level_;
    Instant supply_written_at_;
    /// Each channel's `life_s` has to be worked out again before it ages.
    bool lives_are_stale_ = true;
    /// The last voltage set point above zero.
    double last_level_ = 0;
    /// The set point that the supply follows, and whether it is really on.
    double demand_ = 0;
    bool powered_ = false;
    /// A watchdog that does not latch holds HV off, until it is fed again.
    bool held_off_ = false;
    /// The voltage is within the tolerance of the test level.
    bool stressed_ = false;
};

}  // namespace twistbench
