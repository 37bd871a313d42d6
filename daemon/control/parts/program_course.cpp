#include "daemon/control/parts/program_course.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "config/suitability.hpp"

namespace twistbench {
namespace {

/// A moving voltage is set no more often than this, and a ramp has no more than so many set points.
constexpr Duration shortest_voltage_stair = std::chrono::milliseconds{20};
constexpr double most_stairs_of_a_ramp = 5000;
/// Some controllers keep each set point in a memory that wears out, so a cycle writes only this many in each band.
constexpr double stairs_in_a_band = 4;
constexpr Duration find_recent_levels_every = std::chrono::seconds{1};

}  // namespace

Range<double> span_between(const Program& program, Factor factor, Exposure from, Exposure to) {
    // It gets past a boundary whichever way that was rounded.
    constexpr double nudge_s = 1e-6;
    const double end_s = to_seconds(to);
    const double last = *program.levels_at(end_s)[factor];
    Range<double> span{last, last};

    for (double at_s = std::max(to_seconds(from), 0.0); at_s < end_s;) {
        const ProgramPlace place = program.place_at(at_s);
        const Segment& segment = program.segments[place.segment];
        for (const double elapsed_s : {at_s - place.start_s, end_s - place.start_s}) {
            const double level = *segment.levels_at(elapsed_s)[factor];
            span = {std::min(span.low, level), std::max(span.high, level)};
        }

        const double next_s = place.start_s + segment.seconds + nudge_s;
        if (next_s <= at_s) break;
        at_s = next_s;
    }
    return span;
}

double least_voltage_at(const Program& program, Exposure exposure, const SupplyRules& rules) {
    if (exposure <= Exposure{}) return 0;
    const double level = span_between(program, Factor::voltage, exposure - rules.lag, exposure).low;
    const double tolerance_of = program.type == ProgramType::ramp ? program.spans().at(Factor::voltage).high : level;
    return std::max(0.0, level - rules.tolerance * tolerance_of);
}

/// The program went on for as long as the daemon lived, and HV outlives its last checkpoint on disk only by so much.
Range<double> setpoints_after(const Checkpoint& checkpoint, const Program& program, const Bench& bench) {
    Exposure furthest = checkpoint.low + live_checkpoint_period + bench.store.timeout + bench.supply.lag;

    // An earlier outage shows in the high total.
    if (!checkpoint.live) furthest = std::min(furthest, checkpoint.high.value_or(furthest));
    return span_between(program, Factor::voltage, checkpoint.low - 2 * bench.supply.lag, furthest);
}

ProgramCourse::ProgramCourse(std::shared_ptr<const Program> program, const Bench& bench, const Procedure& procedure,
                             Exposure start)
    : program_{std::move(program)}, bench_{bench}, moved_{program_->moved()} {
    for (const auto& [factor, span] : program_->spans()) {
        if (is_ramp()) increments_.set(factor, span.high / most_stairs_of_a_ramp);
        if (program_->type == ProgramType::cycle && factor.is_slow()) {
            increments_.set(factor, band_of(factor, procedure, bench) / stairs_in_a_band);
        }
    }
    stand_at(start);
}

void ProgramCourse::stand_at(Exposure exposure) {
    position_ = exposure;
    const Condition levels = program_->levels_at(to_seconds(position_));
    for (const Factor factor : moved_) setpoints_.set(factor, *levels[factor]);
    find_recent_levels();
}

ProgramCourse::Move ProgramCourse::advance(Instant now, Exposure exposure, bool voltage_is_confirmed) {
    position_ = std::max(position_, exposure);
    const Condition wanted = program_->levels_at(to_seconds(position_));
    if (needs_hv_off(wanted)) {
        stand_at(position_);
        return Move::without_hv;
    }

    if (program_->type == ProgramType::cycle) return move_chamber(wanted) ? Move::under_hv : Move::none;
    if (!setpoints_.has(Factor::voltage) || !voltage_is_confirmed) return Move::none;
    return move_voltage(now, wanted.voltage().value) ? Move::under_hv : Move::none;
}

bool ProgramCourse::needs_hv_off(const Condition& wanted) const {
    if (program_->type != ProgramType::steps) return false;
    return std::ranges::any_of(
        moved_, [&](Factor factor) { return factor != Factor::voltage && wanted[factor] != setpoints_[factor]; });
}

bool ProgramCourse::move_voltage(Instant now, double wanted) {
    const double present = setpoints_.voltage().value;
    const Duration waited = now - voltage_moved_at_;
    if (wanted == present || waited < shortest_voltage_stair) return false;

    const bool is_last_stair = wanted == program_->segments.back().to.voltage().value;
    if (!is_last_stair && std::abs(wanted - present) < increments_.value_or(Factor::voltage, 0)) return false;

    // A ramp keeps to the bench's rate by itself. The time at rest before a step is no credit for a jump.
    double next = wanted;
    if (const std::optional<double> fastest = bench_.supply.ramp; fastest && !is_ramp()) {
        next = std::min(wanted, present + *fastest * to_seconds(std::min(waited, software_ramp_stair)));
    }
    setpoints_.set(Factor::voltage, next);
    voltage_moved_at_ = now;
    return true;
}

bool ProgramCourse::move_chamber(const Condition& wanted) {
    const Segment& segment = program_->segments[place().segment];
    bool has_moved = false;
    for (const Factor factor : moved_) {
        const double behind = std::abs(*wanted[factor] - *setpoints_[factor]);
        const bool dwells = segment.rate_of(factor) == 0;
        if (behind == 0 || (!dwells && behind < increments_.value_or(factor, 0))) continue;
        setpoints_.set(factor, *wanted[factor]);
        has_moved = true;
    }

    if (!has_moved && position_ - recent_levels_found_at_ < find_recent_levels_every) return false;
    find_recent_levels();
    return true;
}

void ProgramCourse::find_recent_levels() {
    if (program_->type != ProgramType::cycle) return;
    recent_levels_found_at_ = position_;
    for (const Factor factor : moved_) {
        recent_levels_.set(factor, span_between(*program_, factor, position_ - bench_.chamber.lag, position_));
    }
}

}  // namespace twistbench
