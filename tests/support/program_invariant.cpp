#include "tests/support/program_invariant.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>
#include <variant>

#include "tests/support/invariants.hpp"

namespace twistbench {
namespace {

/// A stress that has gone may take this long to be missed. At the foot of a ramp, the supply's lag comes on top.
constexpr Duration longest_unnoticed_loss = std::chrono::seconds{2};

Range<double> levels_until(const Program& program, Factor factor, Duration exposure) {
    Spans spans;
    for (const Segment& segment : program.segments_until(to_seconds(exposure) + 1e-6)) {
        widen(spans, segment.from);
        widen(spans, segment.to);
    }
    return spans.at(factor);
}

}  // namespace

void ProgramInvariant::note_loaded(std::shared_ptr<const Program> program) {
    program_ = std::move(program);
    hv_time_ = {};
    highest_volts_ = 0;
    was_miscalibrated_ = false;
}

void ProgramInvariant::check_step(Instant now, const Actions& actions, const Plant& plant) {
    if (hv_on_since_) hv_time_ += now - std::exchange(*hv_on_since_, now);
    highest_volts_ = std::max(highest_volts_, plant.true_voltage().value);
    if (plant.mishaps().supply_gain != 1 || plant.mishaps().monitor_gain != 1) was_miscalibrated_ = true;

    const auto loads = [](const Record& record) { return std::holds_alternative<RunLoaded>(record); };
    if (std::ranges::any_of(actions.records, loads)) program_.reset();

    for (const Command& command : actions.commands) {
        if (program_) check_setpoint(command, plant);
        if (command.switches_hv_on()) hv_on_since_ = now;
        if (command.switches_hv_off()) hv_on_since_.reset();
    }
    for (const Record& record : actions.records) {
        if (const auto* ended = std::get_if<SpecimenEnded>(&record)) check_voltage(*ended, plant);
    }
}

void ProgramInvariant::check_setpoint(const Command& command, const Plant& plant) const {
    const std::optional<Factor> factor = command.signal.factor();
    if (!factor || !has_factor(program_->moved(), *factor)) return;
    if (factor->is_slow() && command.value == bench_.slow_rules(*factor).ambient) return;

    Duration exposure{};
    for (ChannelId channel{1}; channel.number <= bench_.channels; ++channel.number) {
        exposure = std::max(exposure, plant.true_exposure(channel));
    }
    const Duration furthest = std::min(hv_time_, exposure + longest_unnoticed_loss + bench_.supply.lag);
    Range<double> allowed = levels_until(*program_, *factor, furthest);
    if (factor == Factor::voltage) allowed.low = 0;
    if (allowed.contains(command.value)) return;
    throw Violation{fmt::format("a set point has passed its program: {} is {} after {} s, and may be {} to {}",
                                factor->name(), command.value, to_seconds(exposure), allowed.low, allowed.high)};
}

/// A specimen may break in a sag, or as HV comes back. It has then withstood more than the voltage of that moment.
void ProgramInvariant::check_voltage(const SpecimenEnded& ended, const Plant& plant) const {
    const std::optional<BreakdownVoltage>& stored = ended.at_end.voltage;
    const bool moves_voltage = program_ && has_factor(program_->moved(), Factor::voltage);
    if (!stored && (moves_voltage || ended.life.outcome == Outcome::failed_on_rise)) {
        throw Violation{"a specimen has no breakdown voltage"};
    }
    if (!stored || was_miscalibrated_ || ended.channel.number > bench_.channels) return;

    const double broke_at = plant.true_breakdown_voltage(ended.channel).value;
    const double withstood = std::max(highest_volts_, broke_at);

    // A step that was withstood is given at its level, which the supply need hold only to its
    // tolerance.
    const bool withstood_step = !stored->high_v && ended.at_end.step;
    const double slack = withstood_step ? bench_.supply.tolerance * stored->low_v : 0;
    if (stored->low_v - slack <= withstood && broke_at <= stored->high_v.value_or(INFINITY)) return;
    throw Violation{fmt::format(
        "the true breakdown voltage is outside its bracket: channel {} broke at {} V after {} V, and has {} to {}",
        ended.channel.number, broke_at, withstood, stored->low_v, stored->high_v.value_or(INFINITY))};
}

}  // namespace twistbench
