#include "daemon/control/parts/exposure_ledger.hpp"

#include <doctest/doctest.h>

#include "daemon/control/parts/bracket.hpp"
#include "daemon/control/parts/voltage_course.hpp"
#include "tests/control/moments.hpp"

using namespace twistbench;

TEST_CASE("the ledger gives both totals for a moment in the past") {
    ExposureLedger ledger{{}, t0};
    ledger.begin_possible(t0);
    ledger.count_certain({t0 + 1s, t0 + 5s});
    ledger.count_certain({t0 + 1s, t0 + 9s});
    ledger.count_possible_until(read_at(10s));
    ledger.skip_possible_until(read_at(20s));
    ledger.end_possible();
    CHECK(ledger.low(t0 + 4s) == 3s);
    CHECK(ledger.high(t0 + 4s).value() == 4s);
    CHECK(ledger.low(t0 + 1h) == 8s);
    CHECK(ledger.high(t0 + 1h).value() == 10001ms);
}

TEST_CASE("after an outage under HV, the high total gains what nothing rules out") {
    const auto high_after = [](bool same_boot, std::optional<Duration> outlives) {
        const InterruptedRun run{.checkpoint = {.at = t0, .low = 9s, .high = 10s, .live = true, .outlives = outlives},
                                 .same_boot = same_boot};
        return ExposureLedger{run, t0 + 1h}.high(t0 + 1h);
    };
    CHECK(high_after(true, 8s).value() == 18s);
    CHECK(high_after(false, 8s).value() == 18s);
    CHECK(high_after(true, std::nullopt).value() == 1h + 10s);
    CHECK_FALSE(high_after(false, std::nullopt));
}

TEST_CASE("a rise is no exposure, unless the voltage turns round between two reads") {
    const auto high_after = [](const std::vector<double>& volts) {
        ExposureLedger ledger{{}, t0};
        VoltageCourse course{simulated_bench(1), {2000}};
        ledger.begin_possible(t0);
        course.switch_on(t0);
        Duration time{};
        for (const double value : volts) {
            time += 100ms;
            course.take(reading_of(Signal::voltage, value, time), {.longest_gap = 1s}, ledger);
        }
        return ledger.high(t0 + time).value();
    };
    CHECK(high_after({500, 1000, 1500}) == 0s);
    CHECK(high_after({500, 1500, 1000}) == 100ms);
}

TEST_CASE("a bracket is rounded outwards") {
    const Lifespan life = failure_between(1s + 999ns, 2s + 1ns);
    CHECK(life.low_s == 1);
    CHECK(life.high_s.value() == 2.000001);
    CHECK_FALSE(failure_between(1s, std::nullopt).high_s);
}
