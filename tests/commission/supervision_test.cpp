#include <doctest/doctest.h>

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "model/random.hpp"
#include "tests/commission/walk.hpp"
#include "tests/support/bench_variants.hpp"
#include "tests/support/files.hpp"

namespace twistbench {
namespace {

using namespace std::chrono_literals;

TEST_CASE("HV goes off by itself while a question waits, and the answer still counts") {
    Walk walk{bench_to_walk(1)};
    walk.silent_at(Errand::read_meter).to_prompt(Errand::read_meter);
    CHECK(walk.wait(55s).hv_is_wanted());
    CHECK_FALSE(walk.wait(5s).hv_is_wanted());
    CHECK(walk.wait(1min).pulses() == 1);

    walk.type("500").wait(1s).type("1 kVpp").to_end();
    CHECK(walk.found(BenchCheck::voltage).verdict == CheckVerdict::passed);
    CHECK(walk.measured("meter") == 500);
}

TEST_CASE("a fault under HV ends the commissioning while a question waits") {
    Walk walk{bench_to_walk(1)};
    walk.silent_at(Errand::read_meter).to_prompt(Errand::read_meter);
    std::string expected = "failed";
    bool is_left_safe = true;
    SUBCASE("the door, with no hold-back") {
        walk.suffer([](Mishaps& wrong) { wrong.door_open = true; }).wait(25ms);
        expected = "inconclusive";
    }
    SUBCASE("too much voltage") {
        walk.suffer([](Mishaps& wrong) { wrong.supply_gain = 1.5; }).wait(100ms);
    }
    SUBCASE("a voltage that goes") {
        walk.plant().trip_supply();
        walk.wait(400ms);
    }
    SUBCASE("the chamber's alarm") {
        walk.suffer([](Mishaps& wrong) { wrong.chamber_alarm = true; }).wait(1100ms);
    }
    SUBCASE("a silent supply") {
        walk.bench().set_link(inverter_link, false);
        walk.wait(600ms);
        is_left_safe = false;
    }
    CHECK_FALSE(walk.hv_is_wanted());
    walk.to_end();
    CHECK(walk.verdicts() == "passed " + expected + " not-reached not-reached not-reached not-reached not-reached");
    CHECK(walk.commissioner().has_left_bench_safe() == is_left_safe);
    if (!is_left_safe) CHECK_SAYS(walk.transcript(), "HV COULD NOT BE CONFIRMED OFF");
}

TEST_CASE("a supply that ignores HV-off fails the commissioning, and is not called safe") {
    Walk walk{bench_to_walk(1)};
    walk.suffer([](Mishaps& wrong) { wrong.supply_stuck = true; }).to_end();
    CHECK(walk.found(BenchCheck::voltage).verdict == CheckVerdict::failed);
    CHECK_SAYS(walk.transcript(), "NOT SAFE TO OPEN");
    CHECK(walk.pulses() == 1);
}

TEST_CASE("the hold-back waits for no other fault") {
    Bench bench = bench_to_walk(1);
    bench.simulation.faults.door_not_hard_wired = true;
    Walk walk{bench};
    walk.until([&] { return walk.commissioner().bench().is_holding_back(); });
    CHECK(walk.wait(100ms).hv_is_wanted());
    CHECK_FALSE(walk.suffer([](Mishaps& wrong) { wrong.supply_gain = 2; }).wait(60ms).hv_is_wanted());
}

TEST_CASE("a door switch that is closed again at once still ends HV, and proves nothing") {
    Bench bench = bench_to_walk(1);
    bench.simulation.faults.door_not_hard_wired = true;
    Walk walk{bench};
    walk.hands_off = true;
    walk.to_prompt(Errand::open_door_switch).suffer([](Mishaps& wrong) { wrong.door_switch_open = true; }).wait(25ms);
    walk.suffer([](Mishaps& wrong) { wrong.door_switch_open = false; });
    CHECK_FALSE(walk.silent_at(Errand::allow_hv).wait(900ms).hv_is_wanted());
    CHECK(walk.found(BenchCheck::door).verdict == CheckVerdict::inconclusive);
}

TEST_CASE("a switch that the interlock does not show") {
    Walk walk{bench_to_walk(1)};
    walk.hands_off = true;
    walk.silent_at(Errand::say_if_worked).to_prompt(Errand::open_door_switch);
    SUBCASE("and that removes HV") {
        walk.plant().trip_supply();
        walk.to_prompt(Errand::say_if_worked).type("yes");
        CHECK(walk.found(BenchCheck::door).defects == std::vector{Defect::not_on_interlock});
    }
    SUBCASE("and that does nothing") {
        walk.type("off").to_prompt(Errand::say_if_worked).type("yes");
        CHECK(walk.found(BenchCheck::door).defects == std::vector{Defect::not_on_interlock, Defect::not_hard_wired});
    }
    SUBCASE("because nobody has worked it is tried again") {
        walk.to_prompt(Errand::say_if_worked);
        walk.hands_off = false;
        CHECK(walk.type("no").to_end().found(BenchCheck::door).verdict == CheckVerdict::passed);
    }
}

TEST_CASE("HV comes on only for `on`, given to the standing prompt with the door shut") {
    Walk walk{bench_to_walk(1)};
    walk.silent_at(Errand::fit_meter).to_prompt(Errand::fit_meter);
    walk.step(Reply{.prompt = walk.prompt()->number - 1, .text = "on"});
    walk.type("").type("yes").wait(2s);
    walk.suffer([](Mishaps& wrong) { wrong.door_open = true; }).wait(1s).type("on").wait(1s);
    walk.suffer([](Mishaps& wrong) { wrong.door_open = false; }).wait(10s);
    CHECK(walk.pulses() == 0);
    CHECK_FALSE(walk.commissioner().is_worth_keeping());
    CHECK(walk.type("on").wait(1s).pulses() == 1);
}

TEST_CASE("a door that opens between two pulses takes the permit away") {
    Walk walk{bench_to_walk(1)};
    walk.until([&] { return walk.rounds() == 1 && walk.hv_is_wanted(); });
    walk.until([&] { return walk.commissioner().bench().parts().discharge.is_discharged(); });
    const int pulses = walk.pulses();
    walk.suffer([](Mishaps& wrong) { wrong.door_open = true; }).wait(200ms);
    walk.suffer([](Mishaps& wrong) { wrong.door_open = false; }).to_end();
    CHECK(walk.pulses() == pulses);
    CHECK(walk.found(BenchCheck::channels).verdict == CheckVerdict::inconclusive);
}

TEST_CASE("a step that is skipped is never passed") {
    Walk walk{bench_to_walk(1)};
    walk.person = [](const Prompt& prompt, const std::string& usual) {
        return prompt.words.back() == "skip" ? "skip" : usual;
    };
    CHECK(walk.to_end().verdicts() == "passed skipped skipped skipped skipped skipped skipped");
    CHECK(walk.result().outcome() == CommissioningOutcome::incomplete);
    CHECK(walk.pulses() == 1);
}

TEST_CASE("commissioning ends with HV off, whatever happens and whenever") {
    Bench bench = bench_to_walk(2);
    bench.instruments.back().poll = 25ms;
    Walk whole{bench};
    whole.silent_at(Errand::empty_chamber);
    const Instant start = whole.now();
    const double length_s = to_seconds(whole.to_prompt(Errand::empty_chamber).now() - start);

    for (std::uint64_t seed = 1; seed <= 120; ++seed) {
        CAPTURE(seed);
        Random random{seed, 1};
        Walk walk{bench};
        walk.wait(from_seconds(random.uniform(0, length_s)));
        const int pulses = walk.pulses();
        switch (seed % 6) {
            case 0: walk.step(Interruption{"It was interrupted."}); break;
            case 1: walk.type("stop"); break;
            case 2: walk.bench().set_link(inverter_link, false); break;
            case 3: walk.suffer([](Mishaps& wrong) { wrong.door_open = true; }); break;
            case 4: walk.suffer([](Mishaps& wrong) { wrong.supply_stuck = true; }); break;
            default: walk.suffer([](Mishaps& wrong) { wrong.supply_gain = 3; });
        }
        if (seed % 6 < 2) CHECK_FALSE(walk.hv_is_wanted());

        // It may rightly wait for a door to be shut, or for a cable.
        walk.wait(8s).type("stop").to_end();
        if (seed % 6 < 2) CHECK(walk.pulses() == pulses);
        CHECK(walk.plant().true_voltage() < bench.limits.safe_voltage);
    }
}

}  // namespace
}  // namespace twistbench
