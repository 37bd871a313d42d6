#include <doctest/doctest.h>

#include <chrono>
#include <cmath>
#include <map>
#include <numeric>
#include <set>
#include <vector>

#include "daemon/commission/channel_survey.hpp"
#include "tests/commission/walk.hpp"
#include "tests/support/bench_variants.hpp"
#include "tests/support/files.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

const std::string all_steps_passed = "passed passed passed passed passed passed passed";

/// The bench fails this one step, for this one defect.
void check_planted(const Bench& bench, BenchCheck step, Defect defect, const std::string& words, int loads = 3) {
    Walk walk{bench, loads};
    walk.to_end();
    INFO(walk.transcript());
    CHECK(walk.result().outcome() == CommissioningOutcome::failed);
    CHECK(walk.found(step).defects == std::vector{defect});
    CHECK_SAYS(walk.found(step).text, words);
    for (const CheckFinding& other : walk.result().findings) {
        CHECK((other.verdict == CheckVerdict::failed) == (other.check == step));
    }
    CHECK(walk.commissioner().has_left_bench_safe());
}

void check_verdicts(const Bench& bench, const std::string& expected, int loads = 3) {
    Walk walk{bench, loads};
    walk.to_end();
    INFO(walk.transcript());
    CHECK(walk.verdicts() == expected);
    CHECK(walk.commissioner().has_left_bench_safe());
}

TEST_CASE("commissioning passes a sound bench, and measures what the simulation was given") {
    Bench bench = bench_to_walk();
    bench.simulation.ramp = 250;
    bench.simulation.discharge = 400ms;
    bench.simulation.voltage_noise = 0.005;
    bench.simulation.chamber_rate = 0.1;
    Walk walk{bench};
    walk.to_end();
    INFO(walk.transcript());
    CHECK(walk.verdicts() == all_steps_passed);
    CHECK(walk.result().outcome() == CommissioningOutcome::passed);

    const auto is_near = [](double found, double truth, double share) { return std::abs(found / truth - 1) < share; };
    CHECK(is_near(walk.measured("round-trip", "inverter"), 100e-6, 0.01));
    CHECK(is_near(walk.measured("rise"), 500.0 / 250, 0.06));
    CHECK(is_near(walk.measured("discharge"), 0.4 * std::log(500.0 / 50), 0.03));
    CHECK(is_near(walk.measured("read-back-noise"), 2.5, 0.35));
    CHECK(is_near(walk.measured("watchdog", "inverter"), 1, 0.05));
    CHECK(is_near(walk.measured("rising-rate", "temperature"), 6, 0.05));
    CHECK(is_near(walk.measured("falling-rate", "temperature"), 6, 0.05));
}

TEST_CASE("commissioning names each planted fault") {
    Bench bench = bench_to_walk();
    WiringFaults& faults = bench.simulation.faults;
    SUBCASE("two channels swapped") {
        faults.swapped_channels = {2, 5};
        for (const int loads : {1, 3}) {
            check_planted(bench, BenchCheck::channels, Defect::swapped_channels, "Channels 2 and 5 are swapped", loads);
        }
    }
    SUBCASE("two detectors swapped") {
        faults.swapped_detectors = {1, 3};
        check_planted(bench, BenchCheck::channels, Defect::swapped_channels, "Channels 1 and 3 are swapped");
    }
    SUBCASE("two relays swapped") {
        faults.swapped_relays = {2, 4};
        check_planted(bench, BenchCheck::channels, Defect::wrong_relay, "channels 2, 4 ", 1);
        check_planted(bench, BenchCheck::channels, Defect::wrong_relay, "channel 4 ");
    }
    SUBCASE("a welded relay") {
        faults.welded_relay = 3;
        for (const Detector detector : all_detectors) {
            Bench own = bench;
            detect_by(own, detector);
            // A current through an open relay is a fault at once, as in a run.
            const char* words = detector == Detector::current ? "Channel 3 carries" : "relay of channel 3 is welded";
            check_planted(own, BenchCheck::channels, Defect::welded_relay, words);
        }
    }
    SUBCASE("a door that is not hard-wired") {
        faults.door_not_hard_wired = true;
        check_planted(bench, BenchCheck::door, Defect::not_hard_wired, "door switch is not hard-wired");
    }
    SUBCASE("an emergency stop that is not hard-wired") {
        faults.emergency_stop_not_hard_wired = true;
        check_planted(bench, BenchCheck::emergency_stop, Defect::not_hard_wired, "emergency stop is not hard-wired");
    }
    SUBCASE("a watchdog that does not latch") {
        faults.watchdog = WatchdogFault::does_not_latch;
        check_planted(bench, BenchCheck::watchdog, Defect::watchdog_does_not_latch, "does not latch");
    }
    SUBCASE("a watchdog that does not act") {
        faults.watchdog = WatchdogFault::does_not_act;
        check_planted(bench, BenchCheck::watchdog, Defect::watchdog_does_not_act, "does not act");
    }
    SUBCASE("a wrong scale that only the meter shows") {
        faults.voltage_scale = 1.05;
        check_planted(bench, BenchCheck::voltage, Defect::voltage_scale, "both the set point and the reading");
    }
    SUBCASE("a reading of half the voltage") {
        faults.monitor_scale = 0.5;
        check_planted(bench, BenchCheck::voltage, Defect::voltage_scale, "scale of the reading is wrong");
    }
    SUBCASE("a reading of ten times the voltage") {
        faults.monitor_scale = 10;
        check_planted(bench, BenchCheck::voltage, Defect::voltage_scale, "Correct the voltage scale");
    }
}

TEST_CASE("commissioning passes no door that is not hard-wired, however noisy, slow or split the bench") {
    for (int seed = 1; seed <= 6; ++seed) {
        Bench bench = bench_to_walk(1);
        bench.simulation.seed = static_cast<std::uint64_t>(seed);
        bench.simulation.faults.door_not_hard_wired = true;
        bench.simulation.voltage_noise = 0.004 * seed;
        bench.simulation.ramp = seed % 2 == 0 ? 100 : 5000;
        bench.supply.tolerance = 0.05;
        if (seed > 3) split_off_io(bench, 50ms, 100ms);
        Walk walk{bench};
        walk.to_end();
        INFO(walk.transcript());
        CHECK(walk.found(BenchCheck::door).defects == std::vector{Defect::not_hard_wired});
        CHECK(walk.found(BenchCheck::emergency_stop).verdict == CheckVerdict::passed);
        CHECK(walk.rounds() == 0);
    }
}

TEST_CASE("a discharge too slow to see within the hold-back leaves the door inconclusive") {
    Bench bench = bench_to_walk(1);
    remove_watchdog(bench);
    bench.instruments.back().poll = 50ms;
    bench.simulation.discharge = 20s;
    bench.supply.discharge_timeout = 200s;
    check_verdicts(bench, "passed passed inconclusive inconclusive not-applicable passed passed");
}

TEST_CASE("commissioning copes with each kind of bench") {
    Bench bench = bench_to_walk(3);
    std::string expected = all_steps_passed;
    SUBCASE("no relays") {
        remove_signal(bench, Signal::connect);
    }
    SUBCASE("bits") {
        detect_by(bench, Detector::bit);
        bench.detection.confirm = 3;
    }
    SUBCASE("counters") {
        detect_by(bench, Detector::counter);
    }
    SUBCASE("currents") {
        detect_by(bench, Detector::current);
    }
    SUBCASE("latches that are cleared by hand") {
        remove_signal(bench, Signal::trip_reset);
    }
    SUBCASE("cold switching, a software ramp and a second instrument") {
        bench.detection.cold_switching = true;
        bench.supply.ramp = 300;
        split_off_io(bench, 50ms, 10ms);
    }
    SUBCASE("a voltage that is set by hand") {
        control_by(bench, Factor::voltage, Control::manual);
    }
    SUBCASE("a fixed voltage") {
        control_by(bench, Factor::voltage, Control::fixed, 2000);
    }
    SUBCASE("humidity and pressure") {
        bench = bench_to_walk(3, {Factor::humidity, Factor::pressure});
        quicken_air(bench);
    }
    SUBCASE("a watchdog that any traffic feeds") {
        remove_signal(bench, Signal::heartbeat);
    }
    SUBCASE("no watchdog") {
        remove_watchdog(bench);
        expected = "passed passed passed passed not-applicable passed passed";
    }
    SUBCASE("a manual oven") {
        control_by(bench, Factor::temperature, Control::manual);
        expected = "passed passed passed passed passed passed not-applicable";
    }
    SUBCASE("no chamber") {
        remove_heating(bench);
        remove_idle_chamber(bench);
        expected = "passed passed passed passed passed passed not-applicable";
    }
    check_verdicts(bench, expected);
}

TEST_CASE("an oven that nothing reads is never called safe to open") {
    Bench bench = bench_to_walk(1);
    control_by(bench, Factor::temperature, Control::manual);
    remove_signal(bench, Signal::temperature);
    remove_idle_chamber(bench);
    Walk walk{bench};
    CHECK(walk.to_end().result().outcome() == CommissioningOutcome::passed);
    CHECK(walk.transcript().find("SAFE TO OPEN") == std::string::npos);
}

TEST_CASE("a watchdog that any traffic feeds, and that does not act, is named") {
    Bench bench = bench_to_walk(1);
    remove_signal(bench, Signal::heartbeat);
    bench.simulation.faults.watchdog = WatchdogFault::does_not_act;
    check_planted(bench, BenchCheck::watchdog, Defect::watchdog_does_not_act, "cable pulled");
}

TEST_CASE("a door that cuts the supply's power passes on the word of the meter") {
    Bench bench = bench_to_walk(1);
    split_off_io(bench, 10ms, 10ms);
    Walk walk{bench};
    walk.to_prompt(Errand::open_door_switch).until([&] { return walk.plant().mishaps().door_switch_open; });
    walk.bench().set_link(inverter_link, false);
    walk.wait(20s).bench().set_link(inverter_link, true);
    walk.to_end();
    INFO(walk.transcript());
    CHECK(walk.verdicts() == all_steps_passed);
    CHECK_SAYS(walk.found(BenchCheck::door).text, "operator's meter alone");
}

TEST_CASE("a stuck detector and an open lead are named") {
    Walk walk{bench_to_walk()};
    SUBCASE("stuck") {
        walk.suffer([](Mishaps& wrong) { wrong.stuck_detector = ChannelId{4}; }).to_end();
        CHECK(walk.found(BenchCheck::channels).defects == std::vector{Defect::stuck_detector});
    }
    SUBCASE("open") {
        walk.suffer([](Mishaps& wrong) { wrong.open_clip = ChannelId{4}; }).to_end();
        CHECK(walk.found(BenchCheck::channels).defects == std::vector{Defect::dead_channel});
    }
    CHECK_SAYS(walk.found(BenchCheck::channels).text, "channel 4");
}

TEST_CASE("a channel that is out of service is left out, and said to be") {
    Bench bench = bench_to_walk(3);
    bench.simulation.faults.welded_relay = 2;
    Recovered recovered;
    recovered.out_of_service[ChannelId{2}];
    Walk walk{bench, 1, recovered};
    CHECK(walk.to_end().verdicts() == all_steps_passed);
    CHECK_SAYS(walk.found(BenchCheck::channels).text, "not tried: 2.");
}

TEST_CASE("256 channels are proved in nine rounds with 128 loads") {
    Bench bench = bench_to_walk(256);
    bench.instruments.back().poll = 50ms;
    bench.simulation.faults.swapped_channels = {17, 201};
    bench.simulation.faults.welded_relay = 256;
    Walk walk{bench, 128};
    walk.to_end();
    CHECK(walk.rounds() == 9);
    CHECK(walk.found(BenchCheck::channels).defects == std::vector{Defect::swapped_channels, Defect::welded_relay});
    CHECK_SAYS(walk.found(BenchCheck::channels).text, "Channels 17 and 201 are swapped");
    CHECK_SAYS(walk.found(BenchCheck::channels).text, "channel 256 is welded");
}

TEST_CASE("the rounds tell every channel from every other, with the loads that there are") {
    for (const int count : {1, 2, 3, 6, 7, 48, 100, 256}) {
        std::vector<int> channels(static_cast<std::size_t>(count));
        std::iota(channels.begin(), channels.end(), 1);
        for (const int loads : {1, 2, 3, 16, 256}) {
            const std::vector<std::vector<int>> rounds = load_rounds(channels, loads);
            std::map<int, std::vector<std::size_t>> rounds_of;
            for (std::size_t i = 0; i < rounds.size(); ++i) {
                CHECK(std::ssize(rounds[i]) <= loads);
                for (const int channel : rounds[i]) rounds_of[channel].push_back(i);
            }
            std::set<std::vector<std::size_t>> different;
            for (const auto& [channel, own] : rounds_of) different.insert(own);
            CHECK(different.size() == channels.size());
            CHECK(rounds.size() <= channels.size());
            if (count == 256 && loads == 16) CHECK(rounds.size() == 31);
        }
    }
}

}  // namespace
}  // namespace twistbench
