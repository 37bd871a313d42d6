#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "tests/support/bench_variants.hpp"
#include "tests/support/files.hpp"
#include "tests/support/scenario.hpp"

using namespace twistbench;

namespace {

const std::string fast_ramp = "type = 'ramp'\nrate = '500 V/s'\nto = '3 kV'\n";
const std::string three_steps =
    "type = 'steps'\nsteps = [{ voltage = '1 kV', hold = '10 s' }, { voltage = '2 kV', hold = '10 s' }, "
    "{ voltage = '1.5 kV' }]\n";
const std::string two_cycles =
    "type = 'cycle'\nrate = '12 K/min'\ncycles = 2\n"
    "dwells = [{ temperature = '40 °C', hold = '60 s' }, { temperature = '100 °C', hold = '60 s' }]\n";

Setup under(const std::string& program, Factor moved, std::vector<Duration> lives,
            std::function<void(Bench&)> bench = {}) {
    Setup setup{.lives = std::move(lives), .programs = {program}, .bench = std::move(bench)};
    setup.runs.front().erase(moved);
    return setup;
}

std::vector<double> values_sent(const Scenario& bench, Signal signal) {
    std::vector<double> values;
    for (const auto& [time, command] : bench.commands) {
        if (command.signal == signal && command.value != 0) values.push_back(command.value);
    }
    return values;
}

bool holds_true_voltage(Scenario& bench, int channel, double widest_v) {
    const BreakdownVoltage stored = bench.result(channel).at_end.voltage.value();
    const double truth = bench.truth().true_breakdown_voltage({channel}).value;
    INFO(truth, " V is stored as ", stored.low_v, " to ", stored.high_v.value());
    CHECK(*stored.high_v - stored.low_v <= widest_v);
    return stored.low_v <= truth && truth <= *stored.high_v;
}

double applied_at(const SpecimenResult& row, Factor factor, double exposure_s) {
    return *row.history->segments_until(exposure_s).back().to[factor];
}

}  // namespace

TEST_CASE("a ramp brackets each breakdown in time and in voltage, and censors at its top") {
    for (const Detector detector : all_detectors) {
        Scenario bench{under(fast_ramp, Factor::voltage, {2s, 4500ms, forever},
                             [=](Bench& wiring) { detect_by(wiring, detector); })};
        bench.run_to_end();

        CHECK(bench.brackets(1, 2s, 0.01));
        CHECK(bench.brackets(2, 4500ms, 0.01));
        CHECK(holds_true_voltage(bench, 1, 30));
        CHECK(holds_true_voltage(bench, 2, 30));
        CHECK(bench.result(2).at_end.voltage->value_v == doctest::Approx(2250).epsilon(0.01));

        const SpecimenResult survivor = bench.result(3);
        CHECK(survivor.life == Lifespan::survived(6));
        CHECK(survivor.at_end.voltage == BreakdownVoltage{.value_v = 3000, .low_v = 3000});
        CHECK(survivor.flags == "");
        CHECK(survivor.history->applied.size() <= 6);
        CHECK(applied_at(survivor, Factor::voltage, 3) == doctest::Approx(1500).epsilon(0.02));
        CHECK(bench.database().integer("SELECT end_reason = 'program-ended' FROM runs") == 1);
    }
}

TEST_CASE("a ramp keeps its pace on a noisy monitor that is read seldom") {
    Scenario bench{under(fast_ramp, Factor::voltage, {5s, forever}, [](Bench& wiring) {
        wiring.simulation.voltage_noise = 0.01;
        split_off_io(wiring, 20ms, 2ms);
    })};
    bench.load().until(State::aging);
    const Instant start = bench.now();
    bench.until(State::discharging);

    CHECK(bench.now() - start < 7500ms);
    bench.run_to_end();
    CHECK(holds_true_voltage(bench, 1, 250));
}

TEST_CASE("a slow ramp from nothing is no fault, and needs no current at its foot") {
    Scenario bench{under("type = 'ramp'\nrate = '1 V/s'\nto = '1 kV'\n", Factor::voltage, {800s}, [](Bench& wiring) {
        add_signal(wiring, Signal::current);
        wiring.detection.min_current = {5e-4};
    })};
    bench.run_to_end();
    CHECK(bench.brackets(1, 800s, 0.5));
    CHECK(bench.result(1).flags == "");
}

TEST_CASE("the rise to a ramp's start does not show in the stress that is recorded") {
    Scenario bench{under("type = 'ramp'\nfrom = '300 V'\nrate = '2 V/s'\nto = '1 kV'\n", Factor::voltage, {20s})};
    const SpecimenResult row = bench.run_to_end().result(1);
    REQUIRE_FALSE(row.history->applied.empty());
    for (const AppliedPoint& point : row.history->applied) {
        CHECK(point.levels.voltage().value == doctest::Approx(300 + 2 * point.exposure_s).epsilon(0.07));
        CHECK(point.levels.voltage().value <= 300 + 2 * point.exposure_s + 0.1);
    }
}

TEST_CASE("a survivor of a ramp has withstood only what the supply reached") {
    Scenario bench{under(fast_ramp, Factor::voltage, {forever})};
    bench.change([](Mishaps& mishaps) { mishaps.supply_gain = 0.985; }).run_to_end();
    const double withstood = bench.result(1).at_end.voltage->low_v;
    CHECK(withstood <= 0.985 * 3000);
    CHECK(withstood > 0.98 * 3000);
}

TEST_CASE("a breakdown while the daemon is down is put where the ramp stood") {
    Scenario bench{under("type = 'ramp'\nrate = '100 V/s'\nto = '3 kV'\n", Factor::voltage, {15500ms},
                         [](Bench& wiring) { detect_by(wiring, Detector::latch); })};
    bench.age_for(15s).crash(10s).wait(1s);
    CHECK(holds_true_voltage(bench, 1, 1000));
    CHECK(bench.result(1).at_end.voltage->value_v == doctest::Approx(1500).epsilon(0.04));
}

TEST_CASE("specimens that are broken from the start are no interference at the foot of a ramp") {
    Scenario bench{under(fast_ramp, Factor::voltage, {1ms, 1ms, 1ms, 2s})};
    bench.run_to_end();
    CHECK(bench.result(3).at_end.voltage->high_v < 150);
    CHECK(bench.brackets(4, 2s));
}

TEST_CASE("a monitor that reads low does not open the door on a ramp that stops just above the safe voltage") {
    Scenario bench{under("type = 'ramp'\nrate = '10 V/s'\nto = '1 kV'\n", Factor::voltage, {forever},
                         [](Bench& wiring) { wiring.simulation.discharge = 2s; })};
    bench.change([](Mishaps& mishaps) { mishaps.monitor_gain = 0.9; }).age_for(5800ms).order(Verb::pause).wait(150ms);
    REQUIRE(bench.truth().true_voltage() > bench.bench().limits.safe_voltage);
    CHECK(bench.status().is_unmet(DoorCondition::voltage_trusted));
}

TEST_CASE("a supply that cannot follow a ramp is a fault that names the remedy") {
    Scenario bench{under(fast_ramp, Factor::voltage, {forever}, [](Bench& wiring) { wiring.simulation.ramp = 100; })};
    bench.load().until(State::fault);
    CHECK_SAYS(bench.log(), "ramp more slowly, or raise lag under [supply]");
}

TEST_CASE("a ramp whose voltage never shows stops early, and has no exposure") {
    Scenario bench{under(fast_ramp, Factor::voltage, {forever})};
    bench.until(State::awaiting_load).change([](Mishaps& mishaps) { mishaps.supply_gain = 0; });
    bench.load().until(State::fault);

    CHECK(std::ranges::max(values_sent(bench, Signal::voltage_setpoint)) < 700);
    CHECK(bench.status().run->exposure == 0s);
    CHECK(bench.status().run->program_position == 0s);
    bench.repair().wait(1min).ack().resume().run_to_end();
    CHECK(bench.result(1).life == Lifespan::survived(6));
}

TEST_CASE("a program stands still in a pause, and takes up where it was after a crash") {
    const std::string ramp = "type = 'ramp'\nrate = '20 V/s'\nto = '3 kV'\n";
    Scenario bench{under(ramp, Factor::voltage, {120s})};
    bench.age_for(50s).order(Verb::pause).wait(10min);
    CHECK(bench.status().run->levels().voltage().value == doctest::Approx(1000).epsilon(0.01));

    bench.resume().until(State::aging).wait(25s).crash(1h).wait(1min);
    CHECK(bench.status().run->levels().voltage().value == doctest::Approx(1500).epsilon(0.02));

    bench.resume().run_to_end();
    CHECK(bench.brackets(1, 120s, 10));
    CHECK(holds_true_voltage(bench, 1, 15));
    const SpecimenResult row = bench.result(1);
    CHECK(applied_at(row, Factor::voltage, row.life.value_s) ==
          doctest::Approx(row.at_end.voltage->value_v).epsilon(0.01));
}

TEST_CASE("voltage steps go up and down under HV, and each end has its step") {
    Scenario bench{under(three_steps, Factor::voltage, {5s, 15s, 100s})};
    bench.run_to_end();

    CHECK(values_sent(bench, Signal::voltage_setpoint) == std::vector{1000.0, 2000.0, 1500.0});
    CHECK(values_sent(bench, Signal::hv_on).size() == 1);
    const std::vector<double> levels{1000, 2000, 1500};
    for (int channel = 1; channel <= 3; ++channel) {
        const SpecimenResult row = bench.result(channel);
        CHECK(row.at_end.step == channel);
        CHECK(row.at_end.voltage->value_v == levels.at(ChannelId{channel}.index()));
        CHECK(applied_at(row, Factor::voltage, row.life.value_s) == row.at_end.voltage->value_v);
        CHECK(holds_true_voltage(bench, channel, 10));
    }
    CHECK(bench.brackets(3, 100s, 0.01));
    CHECK(bench.result(3).flags == "");
}

TEST_CASE("a slow supply gets its rise time for a step, and only its lag counts as exposure") {
    Scenario bench{under(three_steps, Factor::voltage, {15s}, [](Bench& wiring) { wiring.simulation.ramp = 100; })};
    bench.load().until(State::aging);
    const Instant start = bench.now();
    bench.until(State::discharging);
    CHECK(to_seconds(bench.now() - start) == doctest::Approx(15 + 9.6 - 1).epsilon(0.02));
    CHECK(bench.run_to_end().result(1).at_end.step == 2);
}

TEST_CASE("a step rises no faster than the bench's own ramp") {
    Scenario bench{under(three_steps, Factor::voltage, {18s}, [](Bench& wiring) { wiring.supply.ramp = 500; })};
    bench.run_to_end();
    const std::vector<double> sent = values_sent(bench, Signal::voltage_setpoint);
    for (std::size_t i = 1; i < sent.size(); ++i) CHECK(sent[i] - sent[i - 1] <= 100);
    CHECK(sent.back() == 2000);
}

TEST_CASE("a step of the temperature is soaked with HV off, and a crash does not go back to the one before") {
    const std::string steps =
        "type = 'steps'\nsteps = [{ temperature = '60 °C', hold = '20 s' }, { temperature = '120 °C' }]\n";
    Scenario bench{under(steps, Factor::temperature, {10s, 30s})};
    bench.age_for(1s).until(State::conditioning).wait(5s);
    CHECK(bench.status().hv == Hv::off);
    CHECK_FALSE(bench.status().safe_to_open);

    bench.crash(1s).wait(5s).resume().until(State::aging);
    CHECK(bench.plant().true_temperature().value == doctest::Approx(120).epsilon(0.02));
    bench.run_to_end();
    CHECK(bench.result(1).at_end == StressAtEnd{.step = 1});
    CHECK(bench.result(2).at_end == StressAtEnd{.step = 2});
    CHECK(bench.brackets(2, 30s, 0.02));
    CHECK(applied_at(bench.result(2), Factor::temperature, 19.5) == 60);
    CHECK(applied_at(bench.result(2), Factor::temperature, 20.5) == 120);
}

TEST_CASE("the soak for a step is no part of that step, for the record or for a survivor") {
    const std::string steps =
        "type = 'steps'\nsteps = [{ temperature = '30 °C', hold = '10 s' }, { temperature = '60 °C' }]\n";
    const auto slow_discharge = [](Bench& wiring) { wiring.simulation.discharge = 2s; };
    Scenario whole{under(steps, Factor::temperature, {20s}, slow_discharge)};
    CHECK(applied_at(whole.run_to_end().result(1), Factor::temperature, 10.6) == 60);

    Scenario skipped{under(steps, Factor::temperature, {forever})};
    skipped.age_for(1s).until(State::conditioning).wait(5s).order(Verb::skip).run_to_end();
    CHECK(skipped.result(1).at_end.step == 1);
}

TEST_CASE("a stop rule may end a ramp at its foot, and no extension outlasts a program") {
    Setup setup = under("type = 'ramp'\nrate = '1 V/s'\nto = '1 kV'\n", Factor::voltage, {forever});
    setup.extra = "[stop]\nmax_exposure = '30 s'\n";
    Scenario bench{setup};
    bench.age_for(1s);
    CHECK_SAYS(bench.ask({.verb = Verb::extend, .exposure = 1h}), "program ends it after");
    CHECK(bench.run_to_end().result(1).life == Lifespan::survived(30));
    CHECK(bench.result(1).at_end.voltage->low_v <= 30.1);
}

TEST_CASE("dew in a cycle flags the run") {
    Setup setup = under(two_cycles, Factor::temperature, {forever}, [](Bench& wiring) {
        control_by(wiring, Factor::humidity, Control::measured);
        wiring.simulation.factors.set(Factor::humidity, {.level = 90});
    });
    setup.more = {Factor::humidity};
    Scenario bench{setup};
    CHECK(bench.run_to_end().result(1).flags == "humidity-excursion");
    CHECK_SAYS(bench.log(), "may be below the dew point");
}

TEST_CASE("a cycle moves the chamber under HV, and records the temperature that it really had") {
    Scenario bench{under(two_cycles, Factor::temperature, {500s, 1000s, forever},
                         [](Bench& wiring) { wiring.simulation.chamber_lag = 30s; })};
    bench.age_for(300s);
    const double true_temperature = bench.plant().true_temperature().value;
    REQUIRE(true_temperature < *bench.status().run->levels()[Factor::temperature] - 4);
    bench.run_to_end();

    CHECK(values_sent(bench, Signal::hv_on).size() == 1);
    CHECK(bench.result(1).at_end == StressAtEnd{.cycle = 1});
    CHECK(bench.result(2).at_end == StressAtEnd{.cycle = 2});
    const SpecimenResult survivor = bench.result(3);
    CHECK(survivor.life == Lifespan::survived(1440));
    CHECK(survivor.at_end.cycle == 2);
    CHECK(survivor.flags == "");
    CHECK(std::abs(applied_at(survivor, Factor::temperature, 300) - true_temperature) < 0.7);
    CHECK(survivor.history->applied.size() < 40);
}

TEST_CASE("a chamber that falls behind a cycle by more than its lag pauses the run") {
    Scenario bench{under(two_cycles, Factor::temperature, {forever}, [](Bench& wiring) {
        wiring.simulation.chamber_rate = 0.05;
        wiring.chamber.lag = 60s;
    })};
    bench.load().until(State::aging).until(State::paused);
    CHECK(bench.status().run->flags == std::vector{RunFlag::temperature_excursion, RunFlag::paused});
}

TEST_CASE("a specimen that fails in an ordinary run's first rise gets its voltage") {
    for (const bool has_software_ramp : {false, true}) {
        Scenario bench{{.lives = {forever, 5s},
                        .bench =
                            [=](Bench& wiring) {
                                wiring.simulation.ramp = 500;
                                wiring.simulation.voltage_noise = 0.001;
                                if (has_software_ramp) wiring.supply.ramp = 400;
                            },
                        .specimens = [](SimulatedRun& run, int) { run[0].withstands = 0.6; }}};
        bench.run_to_end();
        CHECK(bench.result(1).life == Lifespan::on_rise());
        CHECK(holds_true_voltage(bench, 1, 180));
        CHECK(bench.result(1).at_end.voltage->value_v == doctest::Approx(1200).epsilon(0.02));
        CHECK(bench.result(2).at_end == StressAtEnd{});
    }
}

TEST_CASE("a detector with no memory gives a failure in the first rise the voltage at its trip") {
    Scenario bench{{.lives = {forever, 5s},
                    .bench = [](Bench& wiring) { detect_by(wiring, Detector::bit); },
                    .specimens = [](SimulatedRun& run, int) { run[0].withstands = 0.6; }}};
    bench.run_to_end();
    CHECK(holds_true_voltage(bench, 1, 2100));
    CHECK(bench.result(1).at_end.voltage->value_v == doctest::Approx(1200).epsilon(0.02));
}

TEST_CASE("the simulator's ramp breaks a specimen where the closed form says") {
    // With life = L (V / V0)^-n, a ramp R uses up one life at V^(n+1) = (n+1) R L V0^n.
    Setup setup = under("type = 'ramp'\nrate = '2 V/s'\nto = '3 kV'\n", Factor::voltage, {forever},
                        [](Bench& wiring) { wiring.simulation.chamber_noise = {}; });
    setup.specimens = [](SimulatedRun& run, int) { run[0] = {.offset = -1}; };
    Scenario bench{setup};
    bench.run_to_end();

    const TrueLaw& law = bench.bench().simulation.law;
    const auto life_s = [&](double volts) { return 6 * std::pow(10, law.log10_minutes(stress_at(volts, 10e3, 120))); };
    const double exponent = std::log2(life_s(1000) / life_s(2000));
    REQUIRE(exponent == doctest::Approx(std::log2(life_s(500) / life_s(1000))));
    const double expected = std::pow((exponent + 1) * 2 * life_s(1000) * std::pow(1000, exponent), 1 / (exponent + 1));
    CHECK(bench.result(1).at_end.voltage->value_v == doctest::Approx(expected).epsilon(0.002));
}

TEST_CASE("a breakdown that nobody saw may have killed the monitor, so the discharge time is waited out") {
    Scenario bench{{.lives = {10s, forever}, .bench = [](Bench& wiring) {
                        detect_by(wiring, Detector::current);
                        wiring.simulation.discharge = 2s;
                    }}};
    bench.change_now([](Mishaps& mishaps) { mishaps.surge_kills_monitor = true; });
    bench.age_for(9500ms).suspend(1500ms).wait(1s);
    REQUIRE(bench.truth().true_voltage() > bench.bench().limits.safe_voltage);
    CHECK(bench.status().is_unmet(DoorCondition::voltage_trusted));
}
