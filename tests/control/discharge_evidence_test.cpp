#include "daemon/control/parts/discharge_evidence.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "tests/control/moments.hpp"

using namespace twistbench;

namespace {

using Phase = DischargeEvidence::Phase;
using Doubt = DischargeEvidence::Doubt;

/// A supply that stood at 2 kV, and is switched off at `t0`.
struct SwitchedOff {
    SwitchedOff() {
        supply.switch_on(t0 - 1s);
        read(2000, -30ms);
        read(2000, -10ms);
        supply.switch_off(t0);
    }

    void read(double volts, Duration time) { supply.take_voltage(reading_of(Signal::voltage, volts, time)); }

    const Bench bench = simulated_bench(1);
    DischargeEvidence supply{bench, t0 - 1min};
};

}  // namespace

TEST_CASE_FIXTURE(SwitchedOff, "only a read that was sent after the confirmation proves the discharge") {
    read(0, 5ms);
    CHECK(supply.phase() == Phase::off_unconfirmed);
    supply.confirm_off(t0 + 10ms, true);
    read(0, 9ms);
    CHECK(supply.phase() == Phase::discharging);
    read(NAN, 11ms);
    CHECK(supply.phase() == Phase::discharging);
    read(-49, 12ms);
    CHECK(supply.discharged_at().value() == t0 + 13ms);
    supply.confirm_off(t0 + 20ms, false);
    CHECK(supply.phase() == Phase::off_unconfirmed);
}

TEST_CASE_FIXTURE(SwitchedOff, "the heartbeat waits until the voltage falls") {
    CHECK(supply.must_withhold_heartbeat(t0));
    supply.confirm_off(t0 + 1ms, true);
    read(1990, 10ms);
    CHECK(supply.must_withhold_heartbeat(t0 + 11ms));
    read(1700, 20ms);
    CHECK_FALSE(supply.must_withhold_heartbeat(t0 + 21ms));
}

TEST_CASE_FIXTURE(SwitchedOff, "HV-off that stays unconfirmed fails, and is repeated twice a second") {
    CHECK_FALSE(supply.fails_to_go_off(t0 + 1s));
    CHECK(supply.take_repeat_of_off(t0 + 1100ms));
    CHECK_FALSE(supply.take_repeat_of_off(t0 + 1500ms));
    CHECK(supply.take_repeat_of_off(t0 + 1600ms));
}

TEST_CASE_FIXTURE(SwitchedOff, "the time to a safe voltage follows the decay") {
    supply.confirm_off(t0, true);
    read(2000 * std::exp(-1), 2s);
    CHECK(to_seconds(supply.time_to_safe(t0 + 2s).value()) == doctest::Approx(2 * std::log(2000.0 / 50) - 2));
}

TEST_CASE_FIXTURE(SwitchedOff, "a doubt has its name and its end") {
    CHECK_FALSE(supply.standing_doubt(t0));
    supply.expect_late_rise(t0);
    CHECK(supply.standing_doubt(t0 + 999ms).value().doubt == Doubt::late_rise);
    CHECK_FALSE(supply.standing_doubt(t0 + 1s));

    supply.suspect_monitor(t0);
    supply.confirm_off(t0 + 2s, true);
    CHECK(supply.standing_doubt(t0 + 3s).value().doubt == Doubt::dead_monitor);
    CHECK(supply.standing_doubt(t0 + 3s).value().until == t0 + 32s);
}

TEST_CASE_FIXTURE(SwitchedOff, "only a live voltage that is read after the surge clears the monitor") {
    supply.suspect_monitor(t0 + 5ms);
    read(1900, 4ms);
    read(0, 6ms);
    CHECK(supply.monitor_is_suspect());
    read(1800, 7ms);
    CHECK_FALSE(supply.monitor_is_suspect());
}

TEST_CASE("a voltage that vanishes under HV or fades puts the monitor in doubt, until it holds again") {
    const auto is_suspect_after = [](const std::vector<double>& volts) {
        MonitorProof monitor{{50}};
        monitor.switch_on(t0);
        Duration time{};
        for (const double value : volts) {
            time += 10ms;
            monitor.take(reading_of(Signal::voltage, value, time), true);
        }
        return monitor.is_suspect();
    };
    CHECK(is_suspect_after({0, 0}));
    CHECK(is_suspect_after({0, 2000, 0}));
    CHECK(is_suspect_after({0, 2000, 2000, 1200, 700, 400}));
    CHECK_FALSE(is_suspect_after({0, 2000, 2000, 700, 700}));
    CHECK_FALSE(is_suspect_after({0, 2000, 2000, 0, 500, 1500}));
}
