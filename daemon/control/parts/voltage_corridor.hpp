#pragma once

#include <deque>
#include <optional>

#include "config/bench.hpp"
#include "daemon/records/records.hpp"
#include "model/instant.hpp"
#include "model/program.hpp"
#include "model/units.hpp"

namespace twistbench {

/// Where a voltage may be that follows a moving set point: between the set points of the last `lag`, give or take the
/// tolerance. The tolerance is a share of the step's level, or of a ramp's top.
///
/// It restates each read as if the set point stood still at the program's top, so that VoltageCourse can judge it.
class VoltageCorridor {
public:
    /// A set point takes effect between its sending and its confirmation, so there are two corridors.
    struct Restated {
        /// Against the wider one: inside it, the stress may be on.
        double possible = 0;
        /// Against the narrower one: inside it, the stress is on for certain.
        double certain = 0;
        /// What the restatement makes of one volt.
        double scale = 1;
        bool is_moving = false;
    };

    /// After a restart, the set point may have been anywhere in `unseen`.
    VoltageCorridor(const Bench& bench, const Program& program, Range<double> unseen);

    void switch_on(double level);
    void move_to(Instant now, double volts);
    /// The supply has confirmed the latest set point.
    void confirm(Instant now);
    /// Call with each read, before anything is asked about it.
    void take(double volts, Instant sent);
    void end_lead_in() { is_leading_in_ = false; }

    [[nodiscard]] Restated restate(double volts, Instant sent) const;
    [[nodiscard]] double top() const { return top_; }
    [[nodiscard]] double setpoint() const { return stairs_.back().volts; }
    /// The wider corridor, without the tolerance.
    [[nodiscard]] Range<double> span() const;
    /// The share of a ramp's top that the voltage has reached for sure. 1 under steps.
    [[nodiscard]] double share_reached() const;

    /// A ramp begins so low that a voltage which is not there at all would pass. Its lead-in lasts until it shows.
    [[nodiscard]] bool is_leading_in() const { return is_leading_in_; }
    [[nodiscard]] bool shows_voltage(double volts) const { return volts >= clearly_live_; }
    [[nodiscard]] bool demands_voltage() const { return shows_voltage(span().low); }
    /// Whether the voltage has been read at the latest set point.
    [[nodiscard]] bool has_arrived() const { return !step_; }
    /// Whether it is on its way from one step to the next, and has time left.
    [[nodiscard]] bool is_between_steps(Instant now) const;

private:
    struct Stair {
        double volts = 0;
        /// When the next one was sent, and confirmed.
        Instant replaced_at = Instant::max();
        Instant gone_at = Instant::max();
    };
    struct Step {
        double from = 0;
        Instant deadline;
    };

    [[nodiscard]] Range<double> span_at(Instant time, Instant Stair::* end) const;
    [[nodiscard]] double scale_at(double level) const;
    [[nodiscard]] double restated(double volts, Range<double> span) const;

    const Bench& bench_;
    bool is_ramp_;
    double top_;
    double clearly_live_;
    /// The latest comes last.
    std::deque<Stair> stairs_;
    std::optional<Step> step_;
    double latest_ = 0;
    bool is_leading_in_ = false;
};

}  // namespace twistbench
