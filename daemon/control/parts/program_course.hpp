#pragma once

#include <memory>
#include <optional>

#include "config/bench.hpp"
#include "config/campaign.hpp"
#include "daemon/records/records.hpp"
#include "model/instant.hpp"
#include "model/program.hpp"

namespace twistbench {

/// The lowest and the highest level that a program gives a factor between two exposures. It must name the factor.
Range<double> span_between(const Program& program, Factor factor, Exposure from, Exposure to);

/// The least voltage that a specimen has had by this exposure.
double least_voltage_at(const Program& program, Exposure exposure, const SupplyRules& rules);
/// Where the voltage's set point may have been while nobody saw it, after this checkpoint.
Range<double> setpoints_after(const Checkpoint& checkpoint, const Program& program, const Bench& bench);

/// Where a run's program stands, and the set points that follow from that. None of them is ever ahead of the program.
class ProgramCourse {
public:
    enum class Move {
        none,
        /// A set point has moved, and HV stays on.
        under_hv,
        /// The next step changes more than the voltage, so HV goes off until the bench has followed.
        without_hv,
    };

    /// `program` must move some factor.
    ProgramCourse(std::shared_ptr<const Program> program, const Bench& bench, const Procedure& procedure,
                  Exposure start);

    /// Moves on to this exposure, and never back. A voltage set point moves only once the last one is confirmed.
    Move advance(Instant now, Exposure exposure, bool voltage_is_confirmed);
    /// HV is off. It will come on again at the levels of this exposure.
    void stand_at(Exposure exposure);

    [[nodiscard]] const Program& program() const { return *program_; }
    [[nodiscard]] bool is_ramp() const { return program_->type == ProgramType::ramp; }
    [[nodiscard]] Exposure position() const { return position_; }
    [[nodiscard]] ProgramPlace place() const { return program_->place_at(to_seconds(position_)); }
    /// Of the factors that the program moves.
    [[nodiscard]] const Condition& setpoints() const { return setpoints_; }
    /// Where a cycle has been within the chamber's lag. The chamber may be anywhere in there.
    [[nodiscard]] const Spans& recent_levels() const { return recent_levels_; }

private:
    [[nodiscard]] bool needs_hv_off(const Condition& wanted) const;
    bool move_voltage(Instant now, double wanted);
    bool move_chamber(const Condition& wanted);
    void find_recent_levels();

    std::shared_ptr<const Program> program_;
    const Bench& bench_;
    Factors moved_;
    /// A set point of a ramp or a cycle is written anew once the program has moved on by this much.
    PerFactor<double> increments_;
    Exposure position_{};
    Condition setpoints_;
    Instant voltage_moved_at_;
    Spans recent_levels_;
    Exposure recent_levels_found_at_{};
};

}  // namespace twistbench
