#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "drivers/sim/plant.hpp"

// What people and mishaps do to the plant.
namespace twistbench {

void Plant::mount(const SimulatedRun& specimens, std::optional<Condition> level, Duration already_aged) {
    accrue_exposure();
    mounted_level_ = std::move(level);
    program_.reset();
    program_moves_.clear();
    for (std::size_t i = 0; i < channels_.size(); ++i) {
        // The relay and the detector stay as they are.
        Channel& channel = channels_[i];
        channel = {.exposure = already_aged,
                   .connected = channel.connected,
                   .latched = channel.latched,
                   .trips = channel.trips};
        if (i < specimens.size()) channel.specimen = specimens[i];
    }

    update_lives();
    for (Channel& channel : channels_) {
        if (channel.specimen && mounted_level_) channel.damage = to_seconds(already_aged) / channel.life_s;
    }
    plan_next_event();
}

void Plant::fit_test_loads(const std::vector<int>& numbers) {
    mount({});
    for (const int number : numbers) {
        Channel& channel = channels_.at(ChannelId{number}.index());
        channel.specimen = SimulatedSpecimen{.life_s = INFINITY};
        channel.broken = true;
    }
    update_detectors();
    plan_next_event();
}

void Plant::describe_specimen(ChannelId channel, Factor factor, FactorLevel level) {
    std::optional<SimulatedSpecimen>& specimen = channels_.at(channel.index()).specimen;
    if (!specimen) return;

    accrue_exposure();
    specimen->levels.set(factor, std::move(level));
    lives_are_stale_ = true;
    plan_next_event();
}

void Plant::set_by_hand(Factor factor, double level) {
    if (!factors_.has(factor)) return;
    accrue_exposure();
    set_level(factor, level);
    plan_next_event();
}

void Plant::set(const Mishaps& mishaps) {
    accrue_exposure();
    set_monitor_gain(mishaps.monitor_gain);
    mishaps_ = mishaps;
    if (mishaps.opens_interlock()) set_output(Signal::door_latch_set, 0);
    factors_.suffer(mishaps, now_);
    lives_are_stale_ = true;
    if (is_cut_by_safety_circuit()) cut_supply();

    // A supply that is no longer stuck obeys what it was last told.
    if (!mishaps.supply_stuck) {
        demand_ = factors_.setting(Factor::voltage);
        if (output(Signal::hv_on) == 0) powered_ = false;
    }
    plan_next_event();
}

void Plant::trip_supply() {
    accrue_exposure();
    cut_supply();
    plan_next_event();
}

void Plant::break_down(ChannelId channel) {
    accrue_exposure();
    puncture(channels_.at(channel.index()));
    update_detectors();
    plan_next_event();
}

void Plant::interfere() {
    for (Channel& channel : channels_) {
        channel.disturbed = true;
        channel.latched = true;
        ++channel.trips;
    }
}

void Plant::restart(const InstrumentConfig& instrument) {
    for (const SignalConfig& signal : instrument.signals) {
        for (ChannelId id{signal.channels.low}; id.number <= signal.channels.high; ++id.number) {
            if (is_safe_at_zero(signal.signal) || signal.signal == Signal::chamber_on) write(signal.signal, 0, id);
        }
    }
    if (instrument.offers(Signal::door_latch)) set_output(Signal::door_latch_set, 0);
    if (!instrument.offers(Signal::trip)) return;
    for (Channel& channel : channels_) {
        channel.latched = false;
        channel.trips = 0;
    }
}

}  // namespace twistbench
