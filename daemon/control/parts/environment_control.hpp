#pragma once

#include <optional>
#include <string>

#include "config/bench.hpp"
#include "daemon/control/parts/approach_watch.hpp"
#include "daemon/records/fault.hpp"
#include "drivers/bench_io.hpp"
#include "model/factor.hpp"
#include "model/instant.hpp"
#include "model/units.hpp"

namespace twistbench {

/// One slow factor of the chamber: where it should be, its approach, its time in the band, and its excursions.
class EnvironmentControl {
public:
    /// What a run asks for.
    struct Target {
        double level = 0;
        double band = 0;
        /// Under a cycle: the levels that it has just been through, which the band takes in.
        std::optional<Range<double>> recent;
    };
    /// What is wrong with a reading.
    struct Findings {
        std::optional<Fault> stall;
        std::optional<Fault> jump;
    };

    /// The bench must have the factor.
    EnvironmentControl(const Bench& bench, Factor factor);

    /// With no target, a driven factor goes to ambient, and any other has nowhere to be.
    /// The same aim again changes nothing.
    void aim(std::optional<Target> target);
    /// Call after each write of the set point has been asked for.
    void note_setpoint_confirmed(bool confirmed);
    /// Whether it is time to see how far a ramping set point has come.
    [[nodiscard]] bool take_look_at_ramp(Instant now);
    /// The chamber is found at this set point, which the daemon has not written.
    void note_other_setpoint(double found);

    /// Within `tolerated` of its level, a factor that gains nothing has not stalled.
    [[nodiscard]] Findings take(const Reading& reading, double tolerated);
    /// For a factor that nothing reads: the operator's word, or the bench file's, is all there is.
    void assume_in_band(Instant now);
    /// It went unseen, or the specimens are new.
    void restart_soak() { inside_since_.reset(); }
    void restart_approach_window() { approach_.restart_window(); }

    [[nodiscard]] Factor factor() const { return factor_; }
    [[nodiscard]] bool is_driven() const { return is_driven_; }
    [[nodiscard]] bool is_read() const { return is_read_; }
    [[nodiscard]] const SlowRules& rules() const { return rules_; }
    /// Empty unless it is aimed at a run's level.
    [[nodiscard]] const std::optional<Target>& target() const { return target_; }
    /// The run's level, or else ambient. Empty for a factor that has nowhere to be.
    [[nodiscard]] std::optional<double> setpoint() const { return setpoint_; }
    [[nodiscard]] bool is_in_band() const { return inside_since_.has_value(); }
    /// How long it has been inside its band without a break.
    [[nodiscard]] Duration time_in_band(Instant now) const { return now - inside_since_.value_or(now); }
    [[nodiscard]] bool is_in_excursion() const;
    [[nodiscard]] const ApproachWatch& approach() const { return approach_; }

    /// Whether the door may be opened at this level, and it is `margin` inside that range where ambient leaves room.
    [[nodiscard]] bool is_safe_level(std::optional<double> level, double margin = 0) const;
    /// Whether the chamber has confirmed a set point at which the door may be opened, and has had no other since.
    [[nodiscard]] bool setpoint_is_safe() const { return setpoint_is_safe_ || !is_driven_; }

private:
    void follow_cycle(double setpoint);
    [[nodiscard]] std::optional<Fault> check_rate(const LevelRead& read);
    [[nodiscard]] std::optional<Fault> follow(const LevelRead& read, double tolerated);

    Factor factor_;
    bool is_driven_;
    bool is_read_;
    SlowRules rules_;
    Range<double> door_range_;
    Duration approach_window_;
    ApproachWatch approach_;

    std::optional<Target> target_;
    std::optional<double> setpoint_;
    Range<double> band_;
    /// The last move of a cycle's set point.
    double last_stair_ = 0;
    bool setpoint_is_safe_ = false;
    Instant ramp_seen_at_;

    std::optional<LevelRead> previous_;
    std::optional<Instant> inside_since_;
    int reads_outside_ = 0;
};

/// How a sentence about a slow factor begins: "The chamber" for its temperature, and "The humidity".
std::string subject_of(Factor factor);

}  // namespace twistbench
