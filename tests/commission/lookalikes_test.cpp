#include <doctest/doctest.h>

#include <chrono>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "daemon/commission/advised_settings.hpp"
#include "tests/commission/walk.hpp"
#include "tests/support/bench_variants.hpp"
#include "tests/support/files.hpp"

// Faulty benches that look sound at first sight, and sound ones that look faulty.
namespace twistbench {
namespace {

using namespace std::chrono_literals;

Bench bench_with_soft_door() {
    Bench bench = bench_to_walk(1);
    bench.simulation.faults.door_not_hard_wired = true;
    return bench;
}

/// The mishap lasts while the door switch is open.
void walk_through_door(Walk& walk, double Mishaps::* gain, double while_open) {
    walk.until([&] {
        walk.suffer([&](Mishaps& wrong) { wrong.*gain = wrong.door_switch_open ? while_open : 1; });
        return walk.commissioner().check() > BenchCheck::door;
    });
}

TEST_CASE("a door that only lowers HV is not hard-wired") {
    for (const double share : {0.9, 0.7, 0.3}) {
        Walk walk{bench_with_soft_door()};
        walk_through_door(walk, &Mishaps::supply_gain, share);
        INFO(share, walk.transcript());
        CHECK(walk.found(BenchCheck::door).verdict != CheckVerdict::passed);
        if (share > 0.8) CHECK_SAYS(walk.found(BenchCheck::door).text, "not hard-wired: the voltage fell only to");
    }
}

TEST_CASE("a door that cuts only the monitor is left to the meter") {
    for (const Duration discharge : {100ms, 300ms}) {
        for (const std::string word : {"no", "skip"}) {
            Bench bench = bench_with_soft_door();
            bench.simulation.discharge = discharge;
            Walk walk{bench};
            walk.person = [&](const Prompt& asked, const std::string& usual) {
                return asked.errand == Errand::say_if_meter_fell ? word : usual;
            };
            walk_through_door(walk, &Mishaps::monitor_gain, 0);
            INFO(walk.transcript());
            CHECK(walk.found(BenchCheck::door).verdict ==
                  (word == "no" ? CheckVerdict::failed : CheckVerdict::inconclusive));
            CHECK_SAYS(walk.found(BenchCheck::door).text, "faster than the output discharges");
        }
    }
}

TEST_CASE("a sound door passes with no word from the meter, whatever the discharge and the noise") {
    std::uint64_t seed = 0;
    for (const Duration discharge : {5ms, 30ms, 300ms, 1000ms, 2500ms}) {
        for (const double noise : {0.0, 0.005}) {
            Bench bench = bench_to_walk(1);
            bench.simulation.seed = ++seed;
            bench.simulation.discharge = discharge;
            bench.simulation.voltage_noise = noise;
            Walk walk{bench};
            walk.until([&] { return walk.commissioner().check() > BenchCheck::door; });
            INFO(seed, walk.transcript());
            CHECK_SAYS(walk.found(BenchCheck::door).text, "removed HV before twistbench did");
        }
    }
}

TEST_CASE("a sound door that is read once in the hold-back passes on the word of the meter") {
    Bench bench = bench_to_walk(1);
    bench.instruments.back().poll = 600ms;
    bench.instruments.back().stale_after = 3s;
    Walk walk{bench};
    walk.until([&] { return walk.commissioner().check() > BenchCheck::door; });
    INFO(walk.transcript());
    CHECK(walk.found(BenchCheck::door).verdict == CheckVerdict::passed);
    CHECK_SAYS(walk.found(BenchCheck::door).text, "too few replies");
}

TEST_CASE("the hold-back leaves room for a reply that takes the whole timeout") {
    for (const Duration timeout : {200ms, 500ms}) {
        Bench bench = bench_with_soft_door();
        bench.instruments.back().timeout = timeout;
        Walk walk{bench};
        const Instant opened_at = walk.until([&] { return walk.plant().mishaps().door_switch_open; }).now();
        walk.until([&] { return !walk.hv_is_wanted(); });
        CHECK(walk.now() - opened_at + timeout < 1s);
        CHECK(walk.found(BenchCheck::door).defects == std::vector{Defect::not_hard_wired});
    }
}

TEST_CASE("a watchdog that does not latch is named though the supply is slow to restart") {
    for (const Duration restart : {2s, 10s}) {
        Bench bench = bench_to_walk(1);
        bench.simulation.faults.watchdog = WatchdogFault::does_not_latch;
        Walk walk{bench};
        const auto is_live = [&] { return walk.plant().true_voltage() > Voltage{450}; };
        walk.until([&] { return walk.commissioner().check() == BenchCheck::watchdog && is_live(); });
        walk.until([&] { return !is_live(); }).suffer([](Mishaps& wrong) { wrong.supply_gain = 0; });
        walk.wait(restart).suffer([](Mishaps& wrong) { wrong.supply_gain = 1; }).to_end();
        CHECK(walk.found(BenchCheck::watchdog).defects == std::vector{Defect::watchdog_does_not_latch});
    }
}

TEST_CASE("a relay that another channel's coil closes too is named") {
    for (const int loads : {1, 2}) {
        Walk walk{bench_to_walk(3), loads};
        walk.until([&] {
            const bool is_pulled_in = walk.plant().read(Signal::connect, ChannelId{1}) != 0;
            walk.suffer([&](Mishaps& wrong) {
                wrong.welded_relay.reset();
                if (is_pulled_in) wrong.welded_relay = ChannelId{2};
            });
            return false;
        });
        INFO(walk.transcript());
        CHECK(walk.found(BenchCheck::channels).defects == std::vector{Defect::wrong_relay});
        CHECK_SAYS(walk.found(BenchCheck::channels).text, "channel 2 also draws current");
    }
}

TEST_CASE("a noisy supply that creeps up to its level is waited for") {
    for (std::uint64_t seed = 1; seed <= 6; ++seed) {
        Bench bench = bench_to_walk(1);
        bench.simulation.seed = seed;
        bench.simulation.voltage_noise = 0.01;
        bench.instruments.back().poll = 20ms;
        Walk walk{bench};
        Instant off_at = walk.now();
        walk.until([&] {
            if (!walk.hv_is_wanted()) off_at = walk.now();
            const double gain = 1 - std::exp(-to_seconds(walk.now() - off_at) / 1.5);
            walk.suffer([&](Mishaps& wrong) { wrong.supply_gain = gain; });
            return walk.commissioner().check() > BenchCheck::door;
        });
        INFO(seed, walk.transcript());
        CHECK(walk.verdicts().starts_with("passed passed passed"));
        CHECK(std::abs(walk.measured("read-back") - 500) < 3);
    }
}

TEST_CASE("whoever is sent inside before the door is proved is cautioned") {
    for (const bool skips_door : {false, true}) {
        Walk walk{bench_to_walk(1)};
        walk.person = [&](const Prompt& asked, const std::string& usual) -> std::string {
            if (leads_from_inside_to_hv(asked.errand)) {
                const bool is_cautioned = asked.text.find("Isolate the supply") != std::string::npos;
                CHECK(is_cautioned == (skips_door || asked.errand == Errand::fit_meter));
            }
            return skips_door && walk.commissioner().check() == BenchCheck::door ? "skip" : usual;
        };
        CHECK(walk.to_end().rounds() == 1);
    }
}

TEST_CASE("noise at the trial's voltage does not widen the advised tolerance") {
    Measurements measured;
    measured.read_back = Voltage{301};
    measured.noise = Voltage{6};
    measured.rise = 1s;
    const AdvisedSetting advice = settings_from(measured, bench_to_walk(1), Voltage{300}).front();
    CHECK(advice.key == "tolerance");
    CHECK(advice.value == "2 %");
}

TEST_CASE("a small error of the reading points to --voltage, and a large one does not") {
    for (const double scale : {1.03, 0.5}) {
        Bench bench = bench_to_walk(1);
        bench.simulation.faults.monitor_scale = scale;
        Walk walk{bench};
        const CheckFinding found = walk.to_end().found(BenchCheck::voltage);
        CHECK(found.defects == std::vector{Defect::voltage_scale});
        CHECK((found.text.find("higher --voltage") != std::string::npos) == (scale > 1));
    }
}

}  // namespace
}  // namespace twistbench
