#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "daemon/commission/trial.hpp"
#include "daemon/control/parts.hpp"
#include "drivers/bench_io.hpp"

namespace twistbench {

/// The controller's parts and stages with no run, and HV in short pulses at a trial's voltage. Every fault of a run is
/// one here too, and switches HV off whatever a step wants.
///
/// HV comes on only between `permit`, which is a person's word, and `withdraw`. An interlock that opens meanwhile is a
/// fault, so no door that is shut again brings HV back.
class SupervisedBench {
public:
    /// The longest that HV stays at its level, whatever it waits for.
    static constexpr Duration longest_pulse = std::chrono::seconds{60};
    /// From the last read that showed the interlock closed. The rest of a second is for the loop's tick and the write.
    static constexpr Duration longest_hold_back = std::chrono::milliseconds{800};

    /// What a step may do to a pulse without that being a fault.
    enum class Leeway {
        none,
        /// The voltage is being measured, or is meant to fall.
        low_voltage,
        /// The door switch or the emergency stop is about to be worked, and HV-off is held back for a moment.
        safety_switch,
    };

    SupervisedBench(Bench bench, Trial trial, const Recovered& recovered, Instant now);

    /// Each step is one call of this, with null when only time has passed, and then one of `drive`.
    void take(Instant now, const BenchEvent* event);
    std::vector<Command> drive();

    /// Says why not, if HV may not come on.
    [[nodiscard]] std::optional<std::string> permit();
    /// Starts a pulse with the relays of these channels, in rising order, closed. It does nothing without a permit.
    void energize(const std::vector<int>& connected, Leeway leeway = Leeway::none);
    void allow(Leeway leeway) { leeway_ = leeway; }
    /// Gives that leeway. `needed` is the time that it takes to see the voltage fall.
    void await_safety_switch(Duration needed);
    /// How far noise may take a reading beyond the tolerance.
    void allow_for_noise(Voltage noise) { noise_ = noise; }
    /// Withholds this instrument's heartbeat until the pulse ends, or it is called with none.
    void starve(std::optional<InstrumentId> instrument) { starved_ = instrument; }
    void switch_off();
    /// HV goes off, and needs a new permit.
    void withdraw();
    /// With no levels, the chamber goes to ambient.
    void move_chamber(const Condition& levels);
    void clear_trips() { parts_.latch_reset.request(); }
    /// Clears the latched faults, as `ack` does. Says why not, if it cannot.
    [[nodiscard]] std::optional<std::string> acknowledge();
    void shut_down();

    [[nodiscard]] const Parts& parts() const { return parts_; }
    [[nodiscard]] const Trial& trial() const { return trial_; }
    [[nodiscard]] Instant now() const { return parts_.now; }
    [[nodiscard]] Pace pace() const;
    /// A pulse has been started, and has not ended.
    [[nodiscard]] bool is_pulsing() const { return pulsing_; }
    [[nodiscard]] bool is_on() const { return parts_.discharge.is_on(); }
    /// Of the latest pulse: when HV was told to come on, read as being at its level, and was told to go off.
    [[nodiscard]] Instant switched_on_at() const { return switched_on_at_; }
    [[nodiscard]] std::optional<Instant> reached_at() const { return reached_at_; }
    [[nodiscard]] Instant switched_off_at() const { return switched_off_at_; }
    /// The time that the software's own ramp takes.
    [[nodiscard]] Duration ramp_time() const;
    /// The channels that have tripped since the latest pulse began.
    [[nodiscard]] const std::set<int>& tripped() const { return tripped_; }
    /// In that time, `hv_on` has read back as off while it was wanted on.
    [[nodiscard]] bool has_hardware_cleared_hv_on() const { return hv_on_was_cleared_; }
    [[nodiscard]] bool is_holding_back() const { return pulsing_ && hold_back_until_; }
    [[nodiscard]] Instant last_heartbeat_at() const { return last_heartbeat_at_; }
    /// The number that this step's event has brought, if any, as a magnitude.
    [[nodiscard]] const std::optional<Reading>& voltage_read() const { return voltage_read_; }
    /// Empty when it is safe to open.
    [[nodiscard]] std::vector<UnmetCondition> unsafe_because() const;
    /// After `shut_down`: HV is proved gone and all is written, or waiting cannot bring that about.
    [[nodiscard]] bool has_come_to_rest() const;

private:
    void take_poll(const Poll& poll);
    void follow_voltage(const Reading& reading);
    [[nodiscard]] Faults own_faults() const;
    void hold_back(Faults& faults);
    void advance_pulse();
    void want_stress();
    void want_relays();

    Parts parts_;
    Trial trial_;
    Energizer energizer_;
    /// That of the parts takes no count for a trip, as it knows of no run.
    BreakdownDetector load_detector_{parts_.bench};
    std::uint64_t batches_ = 0;

    bool permitted_ = false;
    bool pulsing_ = false;
    bool hv_on_was_cleared_ = false;
    Leeway leeway_ = Leeway::none;
    Voltage noise_;
    std::vector<int> connected_;
    std::set<int> tripped_;
    std::optional<InstrumentId> starved_;
    Duration hold_back_for_{};
    std::optional<Instant> hold_back_until_;

    Instant asked_at_;
    Instant switched_on_at_;
    std::optional<Instant> reached_at_;
    Instant at_level_at_;
    Instant switched_off_at_;
    Instant last_heartbeat_at_;
    /// By instrument: when the last read was sent that showed its interlock closed.
    std::vector<std::optional<Instant>> closed_at_;
    std::optional<Reading> voltage_read_;
};

}  // namespace twistbench
