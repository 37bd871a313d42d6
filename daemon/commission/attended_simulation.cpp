#include "daemon/commission/attended_simulation.hpp"

#include <fmt/format.h>

#include <chrono>
#include <utility>

#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr Duration reaction_time = std::chrono::seconds{1};
/// They watch the meter for this long before they say whether it fell.
constexpr Duration time_at_meter = std::chrono::seconds{4};

}  // namespace

AttendedSimulation::AttendedSimulation(const Bench& bench, const Trial& trial) : bench_{bench}, level_{trial.voltage} {
    if (bench.control_of(Factor::voltage) == Control::manual) bench_.plant().set_by_hand(Factor::voltage, level_.value);
}

CommissioningEvent AttendedSimulation::next(Instant until) {
    if (!is_carried_out_ && now() - prompted_at_ >= reaction_time) {
        is_carried_out_ = true;
        carry_out(*prompt_);
    }
    // The rise and the discharge are being measured, so no poll of them may be left out.
    if (pace_ != Pace::resting) bench_.plant();
    if (bench_.truth().true_voltage_at(now()) < level_ * 0.5) meter_fell_ = true;

    std::optional<BenchEvent> event = bench_.next(until);
    if (!event) return Tick{};
    return std::move(*event);
}

std::optional<std::string> AttendedSimulation::perform(const CommissioningActions& actions, Pace pace) {
    for (const Command& command : actions.commands) bench_.send(command);
    pace_ = pace;
    bench_.set_pace(pace);
    if (!actions.prompt) return std::nullopt;

    const bool is_repeat = prompt_ && prompt_->errand == actions.prompt->errand;
    prompt_ = actions.prompt;
    prompted_at_ = now();
    is_carried_out_ = !is_seen_by_bench(prompt_->errand);
    if (is_carried_out_) carry_out(*prompt_);

    if (prompt_->errand != Errand::read_meter) return std::nullopt;
    if (!is_repeat) meter_ = bench_.plant().true_voltage();
    return fmt::format("(The simulated meter reads {}.)", show(meter_));
}

void AttendedSimulation::carry_out(const Prompt& prompt) {
    Plant& plant = bench_.plant();
    Mishaps mishaps = plant.mishaps();
    switch (prompt.errand) {
        case Errand::open_door_switch: mishaps.door_switch_open = true; break;
        case Errand::press_emergency_stop: mishaps.emergency_stop = true; break;
        case Errand::release_switch:
            mishaps.door_switch_open = false;
            mishaps.emergency_stop = false;
            break;
        case Errand::pull_cable:
            bench_.set_link(prompt.instrument, false);
            meter_fell_ = false;
            break;
        case Errand::plug_cable: bench_.set_link(prompt.instrument, true); break;
        case Errand::fit_loads: plant.fit_test_loads(prompt.channels); break;
        case Errand::clear_trips: plant.write(Signal::trip_reset, 1); break;
        case Errand::empty_chamber: plant.fit_test_loads({}); break;
        default: break;
    }
    plant.set(mishaps);
}

std::optional<std::string> AttendedSimulation::answer() const {
    if (!prompt_ || is_seen_by_bench(prompt_->errand)) return std::nullopt;
    if (prompt_->errand == Errand::read_meter) return fmt::format("{:.1f} V", meter_.value);
    if (prompt_->errand != Errand::say_if_meter_fell) return prompt_->words.front();
    if (now() - prompted_at_ < time_at_meter) return std::nullopt;
    return meter_fell_ ? "yes" : "no";
}

}  // namespace twistbench
