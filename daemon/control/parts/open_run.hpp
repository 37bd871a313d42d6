#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "daemon/control/parts/applied_stress.hpp"
#include "daemon/control/parts/breakdown_detector.hpp"
#include "daemon/control/parts/journal.hpp"
#include "daemon/control/parts/measured_means.hpp"
#include "daemon/control/parts/program_course.hpp"
#include "daemon/control/parts/stress_at_end.hpp"
#include "daemon/control/parts/stress_watch.hpp"
#include "daemon/records/records.hpp"
#include "drivers/bench_io.hpp"
#include "model/instant.hpp"
#include "model/lifespan.hpp"
#include "model/units.hpp"

namespace twistbench {

/// The specimens in the chamber: their exposure, their breakdowns, and what is recorded of them.
class OpenRun {
public:
    /// What a poll has shown of the specimens.
    struct Trips {
        /// When the latest new trip was first read. Its surge may have pulled the voltage down.
        std::optional<Instant> surge_at;
        bool breakdown = false;
        /// The channels that have tripped together, and are not recorded.
        std::vector<int> interference;
    };

    OpenRun(const Bench& bench, const QueuedCampaign& campaign, const InterruptedRun& start, Instant now,
            Journal& journal);

    [[nodiscard]] RunKey key() const { return progress_.run; }
    /// Its present levels, with the bench's fixed ones.
    [[nodiscard]] const Condition& stress() const { return stress_; }
    /// The same, and the duty cycle where the bench holds one.
    [[nodiscard]] const Condition& levels_held() const { return levels_held_; }
    [[nodiscard]] const Procedure& procedure() const { return procedure_; }
    [[nodiscard]] const std::vector<Specimen>& specimens() const { return specimens_; }
    [[nodiscard]] bool is_alive(ChannelId channel) const { return twistbench::is_alive(specimens_, channel); }
    /// Living or not.
    [[nodiscard]] bool holds_specimen(ChannelId channel) const {
        return channel.index() < specimens_.size() && !specimens_[channel.index()].is_vacant;
    }
    [[nodiscard]] const StressWatch& watch() const { return watch_; }

    /// Null under constant stress.
    [[nodiscard]] const ProgramCourse* course() const { return course_ ? &*course_ : nullptr; }
    /// Call while it ages under a program.
    ProgramCourse::Move advance_program(Instant now, const BreakdownDetector& detector, bool voltage_is_confirmed);

    /// A run is live from "about to energize" until HV is gone and the detectors have been read once more.
    [[nodiscard]] bool is_live() const { return progress_.live; }
    void begin_live();
    void end_live();
    void switch_on(Instant now) { watch_.switch_on(now, levels_held_); }
    void confirm_hv_on(Instant time) { watch_.confirm_hv_on(time); }
    void confirm_voltage(Instant time) { watch_.confirm_voltage(time); }
    void switch_off();
    void begin_aging(Instant now);
    /// A reading under the run's stress. It is kept if nobody holds that factor at a level.
    void note_level(Factor factor, double level);
    void resume() { watch_.keep_blind_time(); }
    void note_silence(InstrumentId instrument) { watch_.note_silence(instrument); }
    void note_supply_off(Duration unseen) { watch_.note_supply_off(unseen); }
    /// An output has dropped, so no more exposure is certain before HV comes on again.
    void end_certainty() { watch_.end_certainty(); }
    /// An output that carries the stress was last seen right at this time, and is found wrong now.
    void retract_exposure_since(Instant time);
    /// The hardware watchdog was fed no later than this, so it bounds how long HV can last unseen.
    void note_watchdog_fed(Instant time);

    /// Whether the first voltage rise is over. A breakdown before that has no exposure.
    [[nodiscard]] bool has_risen() const { return progress_.risen; }
    void mark_risen();

    [[nodiscard]] std::optional<RunEnd> ending() const { return progress_.ending; }
    void end(RunEnd reason);
    /// Uses up one of the re-armings that the bench allows a run, if any is left.
    [[nodiscard]] bool spend_rearm();
    void add_unpowered(Duration time) { progress_.unpowered += time; }

    [[nodiscard]] const RunTerms& terms() const { return terms_; }
    /// It records them if they differ.
    void set_terms(const RunTerms& terms);
    [[nodiscard]] std::optional<Exposure> max_exposure() const;

    /// What one living specimen has certainly withstood.
    [[nodiscard]] Exposure withstood(ChannelId channel, const BreakdownDetector& detector) const;
    /// Censors one specimen, and the others go on.
    void retire(ChannelId channel, Exposure survived);
    void correct(ChannelId channel, const std::optional<std::string>& label, const std::optional<Lifespan>& life);

    [[nodiscard]] const std::vector<RunFlag>& flags() const { return flags_; }
    [[nodiscard]] bool has_flag(RunFlag flag) const;
    void flag(RunFlag flag);

    /// Turns a poll, which the detector has seen already, into exposure and breakdowns.
    Trips take_poll(const Poll& poll, BreakdownDetector& detector, const SupplyFacts& supply);
    /// After interference no trip is recorded, until HV is gone and the latches are cleared. A specimen that has really
    /// broken down trips again in the next rise, and its bracket holds the time of this trip.
    void hold_trips() { holds_trips_ = true; }
    void release_trips() { holds_trips_ = false; }
    [[nodiscard]] bool holds_trips() const { return holds_trips_; }

    [[nodiscard]] std::optional<RunEnd> stop_rule_met(const BreakdownDetector& detector) const;
    /// What every living specimen has certainly withstood.
    [[nodiscard]] Exposure exposure(const BreakdownDetector& detector) const;
    /// When a checkpoint last showed more exposure than the one before.
    [[nodiscard]] Instant last_gain_at() const { return last_gain_at_; }

    /// Adds a checkpoint if something has changed or its time has come.
    void checkpoint_if_due(Instant now, const BreakdownDetector& detector);
    /// Censors the survivors.
    void close(Instant now, const BreakdownDetector& detector);

private:
    /// The two totals at one moment.
    struct Totals {
        Exposure low{};
        Exposure high{};
    };

    Trips record_breakdowns(const Poll& poll, BreakdownDetector& detector);
    [[nodiscard]] bool is_interference(const std::vector<ChannelId>& tripped, const Poll& poll,
                                       const BreakdownDetector& detector) const;
    void warn_if_totals_drift(Instant now, Duration lag);
    [[nodiscard]] Lifespan bracket_breakdown(ChannelId channel, const BreakdownDetector& detector) const;
    [[nodiscard]] StressEvidence stress_evidence() const;
    void record_end(ChannelId channel, const Lifespan& life, const StressAtEnd& at_end);
    void record_survival(ChannelId channel, Exposure survived);
    void take_setpoints();
    [[nodiscard]] std::optional<Exposure> end_of_program() const;
    [[nodiscard]] bool has_finished_program(const BreakdownDetector& detector) const;
    [[nodiscard]] Instant all_healthy_at(const BreakdownDetector& detector) const;
    void checkpoint(Instant now, const BreakdownDetector& detector);

    const Bench& bench_;
    Journal& journal_;
    /// How long HV can outlive the control loop. Empty without a hardware watchdog.
    std::optional<Duration> unattended_limit_;
    Procedure procedure_;
    std::optional<ProgramCourse> course_;
    Condition stress_;
    Condition levels_held_;
    std::vector<Specimen> specimens_;
    std::vector<RunFlag> flags_;
    RunTerms terms_;
    /// Its time and exposures are those of the last checkpoint; the rest is current.
    Checkpoint progress_;
    bool checkpoint_is_outdated_ = true;
    StressWatch watch_;
    std::optional<AppliedStress> applied_;
    /// The highest voltage of a program that the living specimens have been read to withstand.
    double withstood_volts_ = 0;
    MeasuredMeans measured_;
    Instant last_gain_at_;
    bool holds_trips_ = false;
    /// HV stays on for a moment after the last failure that the run needs, and the survivors are censored no later.
    std::optional<Exposure> failures_reached_at_;
    /// Empty unless the run is aging, with an upper bound.
    std::optional<Totals> totals_at_start_of_aging_;
};

}  // namespace twistbench
