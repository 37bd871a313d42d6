#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>
#include <vector>

#include "drivers/sim/plant.hpp"

// How the plant ages specimens under a program.
namespace twistbench {
namespace {

/// A moving voltage counts as standing still for this long.
constexpr Duration aging_slice = std::chrono::milliseconds{20};
constexpr double safe_voltages_of_a_foot = 2.5;
/// A restarted simulation makes up for each sloping segment in this many slices.
constexpr int slices_of_a_past_segment = 64;

}  // namespace

void Plant::mount(const SimulatedRun& specimens, const PlannedRun& run, Duration already_aged) {
    if (!run.has_moving_stress()) {
        mount(specimens, run.stress, already_aged);
        return;
    }

    mount(specimens, run.levels_at(0));
    program_ = run.program;
    program_moves_ = program_->moved();
    if (moves_voltage()) program_top_ = program_->spans().at(Factor::voltage).high;
    for (const Segment& segment : program_->segments_until(to_seconds(already_aged))) {
        const int slices = segment.is_hold() ? 1 : slices_of_a_past_segment;
        for (int slice = 0; slice < slices; ++slice) {
            const Condition levels = segment.levels_at((slice + 0.5) * segment.seconds / slices);
            age_at(levels.completed_by(run.stress).completed_by(factors_.standing()), segment.seconds / slices);
        }
    }
    for (Channel& channel : channels_) channel.exposure = already_aged;
    expect_levels(run.levels_at(to_seconds(already_aged)));
}

void Plant::expect_levels(const Condition& levels) {
    if (!program_) return;
    accrue_exposure();
    mounted_level_ = levels;
    if (moves_voltage()) moving_level_.start(levels.voltage().value, demand_);
    lives_are_stale_ = true;
    plan_next_event();
}

void Plant::follow_cycle() {
    if (!program_ || program_->type != ProgramType::cycle) return;
    accrue_exposure();
    for (const Factor factor : program_moves_) mounted_level_->set(factor, factors_.true_level(factor, now_));
    lives_are_stale_ = true;
    plan_next_event();
}

/// The stress is on while the voltage is among its recent set points. A safe voltage stresses nothing, but at the foot
/// of a ramp whose supply is on.
void Plant::plan_moving_stress() {
    moving_level_.advance(now_);
    const bool is_ramp = program_->type == ProgramType::ramp;
    Range<double> band = moving_level_.span();
    band.low -= tolerance_ * (is_ramp ? program_top_ : band.low);
    band.high += tolerance_ * (is_ramp ? program_top_ : band.high);
    const bool is_past_foot =
        moving_level_.latest() > safe_voltages_of_a_foot * safe_voltage_ + tolerance_ * program_top_;
    if (!powered_ || is_past_foot || sag_ends_at_ != never) band.low = std::max(band.low, safe_voltage_);
    plan_stress(band);
    next_event_ = std::min(next_event_, moving_level_.next_change());
    if (!stressed_) return;

    const double volts = std::max(supply_.at(now_ + aging_slice / 2), 1.0);
    if (volts != mounted_level_->voltage().value) {
        mounted_level_->set(Factor::voltage, volts);
        lives_are_stale_ = true;
    }

    // The next slice also has the controller look again, so that it moves a ramp on as it would on the wire.
    const bool is_settling = std::abs(supply_.at(now_ + 10 * aging_slice) - supply_.at(now_)) > 1e-3 * volts;
    const Instant slice_end = (is_settling ? now_ : supply_written_at_) + aging_slice;
    if (slice_end > now_) next_event_ = std::min(next_event_, slice_end);
}

}  // namespace twistbench
