#include "tests/support/imperfections.hpp"

#include <algorithm>
#include <array>
#include <cstddef>

#include "tests/support/bench_variants.hpp"
#include "tests/support/random_setup.hpp"

namespace twistbench {
namespace {

/// Every output has been read back within this time.
constexpr Duration time_to_read_back = 1s;
/// Longer than two polls.
constexpr Duration time_of_steady_gain = 500ms;

void add_noise(Bench& bench, Random& random) {
    bench.simulation.voltage_noise = random.uniform(0.002, 0.015);

    // No poll can be left out under noise, so these benches are read more slowly.
    InstrumentConfig& supply = bench.instruments[inverter_link];
    supply.poll = std::clamp(supply.poll, log_uniform(random, 0.004, 0.02), Duration{20ms});
    for (InstrumentConfig& instrument : bench.instruments) instrument.poll = std::max(instrument.poll, supply.poll);
}

}  // namespace

void add_imperfections(Bench& bench, Random& random) {
    SimulationConfig& physics = bench.simulation;
    if (random.chance(0.15)) add_noise(bench, random);
    if (random.chance(0.3)) physics.stray_readings = random.uniform(0.001, 0.05);
    if (random.chance(0.3)) physics.chamber_overshoot = {random.uniform(1, 4.5)};
    if (random.chance(0.3)) {
        physics.sag = random.uniform(0.1, 0.9);
        physics.sag_time = log_uniform(random, 0.1, 1);
    }
    physics.door_cuts_supply = random.chance(0.3);
}

HiddenFailures::HiddenFailures(Scenario& bench, Random& random) : bench_{bench}, random_{random} {
    const Detection& detection = bench.bench().detection;
    const bool can_miss_arcs = detection.trip == TripKind::bit && detection.confirm > 1;
    if (can_miss_arcs && random.chance(0.4)) {
        bench.change_now([&](Mishaps& mishaps) { mishaps.sputtering = any_channel(); });
    }
}

void HiddenFailures::play_one() {
    constexpr std::array failures{&HiddenFailures::arm_surge,      &HiddenFailures::kill_monitor,
                                  &HiddenFailures::offset_monitor, &HiddenFailures::weld_relay,
                                  &HiddenFailures::interfere,      &HiddenFailures::restart_relay_box,
                                  &HiddenFailures::drop_output,    &HiddenFailures::use_chamber_panel};
    const auto failure = failures.at(random_.below(failures.size()));
    (this->*failure)();
}

Mishaps HiddenFailures::after_repair() const {
    const Mishaps& before = bench_.truth().mishaps();
    return {.monitor_gain = before.monitor_gain, .sputtering = before.sputtering};
}

void HiddenFailures::mend_monitor() {
    if (bench_.truth().mishaps().monitor_gain == 1 || is_active(bench_.state())) return;
    if (random_.chance(0.5)) bench_.wait(5s);
    if (is_at_rest()) bench_.change_now([](Mishaps& mishaps) { mishaps.monitor_gain = 1; });
}

bool HiddenFailures::monitor_may_be_dead() const {
    const Mishaps& mishaps = bench_.truth().mishaps();
    return mishaps.surge_kills_monitor || mishaps.monitor_gain == 0;
}

bool HiddenFailures::is_at_rest() const {
    if (is_active(bench_.state()) || bench_.controller().pace() != Pace::resting) return false;
    return bench_.truth().true_voltage() < Voltage{1};
}

/// Waits for steady stress, if that is about to come. Nothing else is wrong then, and nothing is about to happen.
bool HiddenFailures::ages_undisturbed() {
    const Instant give_up_at = bench_.now() + 1min;
    bench_.until(
        [&] { return !is_active(bench_.state()) || bench_.state() == State::aging || bench_.now() > give_up_at; });
    if (bench_.state() != State::aging) return false;
    bench_.wait(time_to_read_back);

    if (bench_.state() != State::aging || !bench_.all_is_in_order()) return false;
    const Exposure before = bench_.status().run->exposure;
    const bool was_stressing = bench_.truth().is_stressing();
    const int alive = bench_.status().run->alive();
    if (bench_.wait(time_of_steady_gain).state() != State::aging) return false;
    if (bench_.status().run->alive() != alive) return false;
    if (bench_.status().run->exposure - before < time_of_steady_gain / 2) return false;
    if (!bench_.truth().is_stressing() || !was_stressing) return false;

    const std::vector<Specimen> specimens = bench_.status().run->specimens;
    for (ChannelId channel{1}; channel.index() < specimens.size(); ++channel.number) {
        if (is_alive(specimens, channel) && bench_.truth().is_broken(channel)) return false;
    }

    const Procedure& procedure = bench_.procedure();
    const Exposure soon = bench_.status().run->exposure + 2 * time_to_read_back;
    if (procedure.max_exposure && soon > *procedure.max_exposure) return false;
    return !bench_.truth().breaks_down_within(time_to_read_back);
}

ChannelId HiddenFailures::any_channel() {
    return ChannelId::at(random_.below(static_cast<std::size_t>(bench_.bench().channels)));
}

void HiddenFailures::wait_until_stored() {
    bench_.wait(2 * time_to_read_back + bench_.disk_lag);
}

void HiddenFailures::arm_surge() {
    if (bench_.truth().mishaps().supply_stuck) return;
    bench_.change_now([](Mishaps& mishaps) { mishaps.surge_kills_monitor = true; });
}

void HiddenFailures::kill_monitor() {
    if (!ages_undisturbed()) return;
    bench_.change_now([](Mishaps& mishaps) { mishaps.monitor_gain = 0; });
    wait_until_stored();
}

void HiddenFailures::offset_monitor() {
    if (!is_at_rest() || monitor_may_be_dead() || bench_.truth().mishaps().supply_gain != 1) return;
    constexpr std::array gains{0.9, 0.96, 1.05};
    const double gain = gains.at(random_.below(gains.size()));

    // One that reads too high is believable for the moment in which a rise takes it through the tolerance.
    const bool rises_at_once = bench_.bench().simulation.ramp > 1e6 && !bench_.bench().supply.ramp;
    if (gain > 1 && !rises_at_once) return;
    bench_.change_now([&](Mishaps& mishaps) { mishaps.monitor_gain = gain; });

    // Or it would mostly be mended before HV comes on.
    for (const Verb verb : {Verb::ack, Verb::resume, Verb::load}) bench_.ask({verb});
}

void HiddenFailures::weld_relay() {
    const ChannelId channel = any_channel();
    if (bench_.truth().mishaps().welded_relay || bench_.plant().read(Signal::connect, channel) == 0) return;
    bench_.change_now([&](Mishaps& mishaps) { mishaps.welded_relay = channel; });
}

void HiddenFailures::interfere() {
    // Fewer cannot be told from breakdowns.
    constexpr int least_channels = 3;
    if (!ages_undisturbed() || bench_.status().run->alive() < least_channels) return;
    bench_.plant().interfere();
    wait_until_stored();
}

void HiddenFailures::restart_relay_box() {
    const bool has_relay_box = bench_.bench().instruments.size() > io_link;
    if (!has_relay_box || !ages_undisturbed()) return;
    bench_.set_link(io_link, false).plant().restart(bench_.bench().instruments[io_link]);
    bench_.wait(log_uniform(random_, 0.05, 3)).set_link(io_link, true);
}

void HiddenFailures::drop_output() {
    if (!ages_undisturbed()) return;
    const bool of_generator = bench_.bench().offers(Signal::wave_on) && random_.chance(0.3);
    if (of_generator) {
        bench_.plant().write(Signal::wave_on, 0);
    } else {
        bench_.plant().write(Signal::connect, 0, any_channel());
    }
    wait_until_stored();
}

void HiddenFailures::use_chamber_panel() {
    if (random_.chance(0.5)) {
        bench_.plant().write(Signal::temperature_setpoint, random_.uniform(-40, 150));
    } else {
        bench_.stop_chamber_at_panel();
    }
}

}  // namespace twistbench
