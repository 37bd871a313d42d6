#include "daemon/commission/supervised_bench.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>
#include <variant>

#include "daemon/control/drive.hpp"
#include "daemon/control/drive_chamber.hpp"
#include "daemon/control/faults.hpp"
#include "daemon/control/intake.hpp"
#include "daemon/control/poll_intake.hpp"
#include "daemon/control/restart.hpp"
#include "daemon/control/sequence.hpp"
#include "daemon/control/status.hpp"
#include "daemon/control/verbs.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// The person has agreed to the trial's voltage, and not to the bench's limit.
constexpr double highest_share_of_trial = 1.25;
/// Beyond a discharge: for the outputs to be written before a pulse, and after the last.
constexpr Duration longest_preparation = std::chrono::seconds{30};
constexpr Duration longest_last_writes = std::chrono::seconds{5};
/// From a safety switch to the write of HV-off: a second, less the loop's tick and the write itself.
constexpr Duration latest_hv_off = std::chrono::milliseconds{950};
/// For a link whose timeout leaves no time to judge within that.
constexpr Duration short_hold_back = std::chrono::milliseconds{400};

/// What a door switch or an emergency stop may bring about, wired as it should be.
bool may_come_of_safety_switch(const Fault& fault) {
    return fault.kind == FaultKind::interlock || fault.kind == FaultKind::alarm || fault.kind == FaultKind::read_back;
}

}  // namespace

SupervisedBench::SupervisedBench(Bench bench, Trial trial, const Recovered& recovered, Instant now)
    : parts_{std::move(bench), {.out_of_service = recovered.out_of_service}, now},
      trial_{std::move(trial)},
      closed_at_(parts_.bench.instruments.size()) {
    take_recovered(parts_, {.voltage_unverified = recovered.voltage_unverified});
}

// Taking an event in.

void SupervisedBench::take(Instant now, const BenchEvent* event) {
    voltage_read_.reset();
    take_time(parts_, now);
    if (event != nullptr) {
        if (const auto* poll = std::get_if<Poll>(event)) take_poll(*poll);
        std::visit([this](const auto& reported) { twistbench::take(parts_, reported); }, *event);
    }
    follow_door(parts_);

    Faults faults = standing_faults(parts_);
    for (Fault& fault : own_faults()) faults.push_back(std::move(fault));
    hold_back(faults);
    latch_faults(parts_, faults);
    if (!parts_.latched.empty()) withdraw();

    // With no run, each of the controller's transitions would switch HV off.
    if (!is_on()) advance_sequence(parts_);
    if (pulsing_) advance_pulse();
}

void SupervisedBench::take_poll(const Poll& poll) {
    using Stressed = BreakdownDetector::Stressed;
    const bool may_be_live = !parts_.reads_discharged();
    for (const Reading& reading : poll.readings) {
        if (reading.signal == Signal::voltage && std::isfinite(reading.value)) follow_voltage(reading);
        if (reading.signal == Signal::interlock_ok && reading.value == 1) {
            closed_at_.at(poll.instrument) = reading.when.sent;
        }
        load_detector_.take(reading, may_be_live ? Stressed::possibly : Stressed::no);
    }
    for (const Drift& drift : poll.drifts) {
        if (drift.signal == Signal::hv_on && drift.found == 0) hv_on_was_cleared_ = true;
    }
    if (!may_be_live) return;
    for (ChannelId channel{1}; channel.number <= parts_.bench.channels; ++channel.number) {
        if (load_detector_.is_tripped(channel)) tripped_.insert(channel.number);
    }
}

void SupervisedBench::follow_voltage(const Reading& reading) {
    voltage_read_ = reading;
    voltage_read_->value = std::abs(reading.value);

    const double level = trial_.voltage.value;
    // Noise excuses no reading until the level is reached, or a slow rise would seem to reach it and then stray.
    const double allowed = level * parts_.bench.supply.tolerance + (reached_at_ ? noise_.value : 0);
    if (!is_on() || std::abs(voltage_read_->value - level) > allowed) return;
    at_level_at_ = reading.when.arrived;
    if (!reached_at_) reached_at_ = at_level_at_;
}

Faults SupervisedBench::own_faults() const {
    const Bench& bench = parts_.bench;
    Faults faults;
    if (permitted_ && parts_.readings.interlock_open()) {
        faults.push_back({.kind = FaultKind::interlock,
                          .cause = "The interlock opened while HV was on, or about to come on.",
                          .remedy = "Close the door and release the emergency stop"});
    }
    if (!pulsing_) return faults;

    const std::optional<double> pressure = parts_.readings.level(Factor::pressure, now());
    const LowPressureLimit* lowered = pressure ? bench.limits.lowered_at(*pressure) : nullptr;
    if (lowered != nullptr && trial_.voltage > lowered->voltage) {
        faults.push_back({.kind = FaultKind::over_limit,
                          .cause = fmt::format("The pressure read {}, where this bench's limit is {}.",
                                               show(Factor::pressure, *pressure), show(lowered->voltage)),
                          .remedy = "Vent the chamber"});
    }
    if (!is_on()) {
        if (now() - asked_at_ <= longest_preparation + bench.supply.discharge_timeout) return faults;
        faults.push_back({.kind = FaultKind::output,
                          .cause = "The bench did not get ready for HV.",
                          .remedy = "Look at its signals with `twistbench probe`"});
        return faults;
    }

    const std::optional<Voltage> read = parts_.readings.voltage(now());
    if (!read) return faults;
    const auto disagreement = [&] {
        return fmt::format("The voltage read {} while it was set to {}.", show(*read), show(trial_.voltage));
    };
    if (*read > trial_.voltage * highest_share_of_trial) {
        faults.push_back({.kind = FaultKind::over_limit,
                          .cause = disagreement(),
                          .remedy = "Correct the voltage scale of the set point or of the reading"});
    }

    const bool rise_is_overdue = !reached_at_ && now() - switched_on_at_ > bench.supply.rise_timeout + ramp_time();
    const bool strays = reached_at_ && voltage_read_ && now() - at_level_at_ > bench.supply.settle;
    if (rise_is_overdue || (strays && leeway_ != Leeway::low_voltage)) {
        faults.push_back({.kind = FaultKind::read_back,
                          .cause = disagreement(),
                          .remedy = "Check the supply, its monitor, and the voltage scale of both"});
    }
    return faults;
}

/// The software's own HV-off would hide wiring that is missing. Any other fault ends the wait at once.
void SupervisedBench::hold_back(Faults& faults) {
    if (leeway_ != Leeway::safety_switch || !is_on() || !reached_at_) return;
    if (!hold_back_until_) {
        if (std::ranges::none_of(faults, may_come_of_safety_switch)) return;
        Instant last_closed = now();
        for (const std::optional<Instant>& closed : closed_at_) {
            last_closed = std::min(last_closed, closed.value_or(last_closed));
        }
        hold_back_until_ = last_closed + hold_back_for_;
    }

    if (now() < *hold_back_until_) {
        std::erase_if(faults, may_come_of_safety_switch);
    } else {
        // Also where the switch has been closed again.
        withdraw();
    }
}

void SupervisedBench::advance_pulse() {
    if (reached_at_ && now() - *reached_at_ >= longest_pulse) {
        withdraw();
        return;
    }

    const Readings& readings = parts_.readings;
    const Instant since = energizer_.since();
    const Energizer::Facts facts{
        .reads_discharged = parts_.reads_discharged(),
        .relays_must_wait = parts_.relays_must_wait(),
        .outputs_confirmed = parts_.outputs.all_confirmed(),
        .latches_cleared = parts_.latch_reset.is_done(),
        .record_on_disk = true,
        .interlock_just_read_closed = readings.interlock_just_read() && readings.interlock_closed(since),
        .detectors_read = parts_.detector.all_read_since(since),
        .stress_certain = reached_at_ && now() - switched_on_at_ >= ramp_time()};

    const Energizer::Action action = energizer_.advance(now(), facts);
    if (action == Energizer::Action::write_outputs) {
        parts_.outputs.repeat_stress_outputs();
        if (parts_.detector.any_over_current()) clear_trips();
    } else if (action == Energizer::Action::switch_on) {
        // The only place where HV comes to be wanted.
        parts_.discharge.switch_on(now());
        switched_on_at_ = now();
        load_detector_.forget_trips();
        tripped_.clear();
        hv_on_was_cleared_ = false;
    }
}

// What the steps ask for.

std::optional<std::string> SupervisedBench::permit() {
    if (parts_.lifecycle.is_stopping() || !parts_.latched.empty()) return "A fault stands.";
    if (!parts_.readings.all_fresh(now())) return "Not every instrument answers yet.";
    if (!parts_.readings.interlock_closed()) {
        return "The interlock is open. Close the door and release the emergency stop.";
    }
    if (const std::optional<Fault> alarm = parts_.readings.first_alarm()) {
        return fmt::format("{} {}.", alarm->cause, alarm->remedy);
    }
    permitted_ = true;
    return std::nullopt;
}

void SupervisedBench::energize(const std::vector<int>& connected, Leeway leeway) {
    if (!permitted_ || pulsing_) return;
    pulsing_ = true;
    connected_ = connected;
    leeway_ = leeway;
    asked_at_ = now();
    reached_at_.reset();
    hold_back_until_.reset();
}

void SupervisedBench::await_safety_switch(Duration needed) {
    // HV-off waits for the reply that is under way, which may take as long as its link's timeout.
    Duration slowest_reply{};
    for (const InstrumentConfig& supply : parts_.bench.instruments) {
        if (!supply.offers(Signal::hv_on)) continue;
        for (const InstrumentConfig& other : parts_.bench.instruments) {
            if (other.link.endpoint() == supply.link.endpoint()) slowest_reply = std::max(slowest_reply, other.timeout);
        }
    }
    const Duration in_time = latest_hv_off - slowest_reply;
    hold_back_for_ = std::min(in_time >= needed ? in_time : std::max(needed, short_hold_back), longest_hold_back);
    leeway_ = Leeway::safety_switch;
}

void SupervisedBench::switch_off() {
    if (pulsing_) switched_off_at_ = now();
    pulsing_ = false;
    leeway_ = Leeway::none;
    starved_.reset();
    energizer_.reset();
    parts_.discharge.switch_off(now());
}

void SupervisedBench::withdraw() {
    switch_off();
    permitted_ = false;
}

void SupervisedBench::move_chamber(const Condition& levels) {
    parts_.trial_levels = levels;
    if (levels.empty()) {
        parts_.chamber.park();
    } else {
        parts_.chamber.unpark();
    }
}

std::optional<std::string> SupervisedBench::acknowledge() {
    if (parts_.latched.empty()) return std::nullopt;
    return carry_out(parts_, {.verb = Verb::ack});
}

void SupervisedBench::shut_down() {
    withdraw();
    move_chamber({});
    twistbench::take(parts_, Shutdown{});
}

// The outputs, which follow from the state alone.

std::vector<Command> SupervisedBench::drive() {
    want_stress();
    want_relays();
    drive_chamber(parts_);
    insist_on_hv_off(parts_);

    std::vector<Command> commands;
    parts_.outputs.issue(now(), commands);
    if (!parts_.discharge.must_withhold_heartbeat(now()) && parts_.outputs.beat(now(), commands)) {
        std::erase_if(commands, [&](const Command& command) {
            return command.signal == Signal::heartbeat && command.instrument == starved_;
        });
        if (!starved_) last_heartbeat_at_ = now();
    }

    // The controller's log speaks of runs and verbs, so nothing of it is kept.
    if (!parts_.journal.close_batch(now()).empty()) parts_.journal.take({.batches = ++batches_});
    return commands;
}

void SupervisedBench::want_stress() {
    Outputs& outputs = parts_.outputs;
    const bool wanted = energizer_.wants_outputs();
    outputs.want_switch(Signal::hv_on, is_on());
    outputs.want_switch(Signal::wave_on, wanted);

    const bool is_ramping = energizer_.step() == Energizer::Step::rising;
    if (!is_ramping || !outputs.is_being_written(Signal::voltage_setpoint)) {
        const Voltage setpoint = energizer_.voltage_setpoint(now(), trial_.voltage, parts_.bench.supply);
        outputs.want(Signal::voltage_setpoint, setpoint.value);
    }

    for (const Factor factor : trial_.wave.factors()) {
        if (wanted) {
            outputs.want(Signal::setpoint_of(factor), trial_.wave[factor].value());
        } else {
            outputs.release(Signal::setpoint_of(factor));
        }
    }
}

void SupervisedBench::want_relays() {
    const bool wanted = energizer_.wants_outputs();
    const bool is_cold = parts_.discharge.is_discharged() && !parts_.relays_must_wait();

    // They stay as they are while the supply discharges. When HV will not go off, opening them is the last resort.
    if (!wanted && !is_cold && !parts_.discharge.fails_to_go_off(now())) return;
    for (ChannelId channel{1}; channel.number <= parts_.bench.channels; ++channel.number) {
        if (parts_.out_of_service.contains(channel)) continue;
        const bool closed = wanted && std::ranges::binary_search(connected_, channel.number);
        parts_.outputs.want_switch(Signal::connect, closed, channel);
    }
}

// What can be said of the bench.

Pace SupervisedBench::pace() const {
    const bool is_at_rest = !pulsing_ && parts_.discharge.is_discharged() && parts_.latch_reset.is_done();
    return is_at_rest ? Pace::resting : Pace::full;
}

Duration SupervisedBench::ramp_time() const {
    const std::optional<double> ramp = parts_.bench.supply.ramp;
    return ramp ? from_seconds(trial_.voltage.value / *ramp) : Duration{};
}

std::vector<UnmetCondition> SupervisedBench::unsafe_because() const {
    if (permitted_) return {{.condition = DoorCondition::run_at_rest, .reason = "HV is on, or about to come on."}};
    return door_verdict(parts_);
}

bool SupervisedBench::has_come_to_rest() const {
    const bool hv_has_gone = parts_.reads_discharged() && !parts_.discharge.standing_doubt(now());
    const bool is_wound_down = parts_.state() != State::discharging;
    if (hv_has_gone && is_wound_down && parts_.outputs.all_confirmed()) return true;

    Duration allowed = longest_last_writes;
    if (parts_.readings.voltage(now()) && !hv_has_gone) allowed += parts_.bench.supply.discharge_timeout;
    return parts_.lifecycle.time_stopping(now()) > allowed;
}

}  // namespace twistbench
