#include "daemon/control/parts/energizer.hpp"

#include <doctest/doctest.h>

#include "tests/control/moments.hpp"

using namespace twistbench;

namespace {

using Action = Energizer::Action;

constexpr Energizer::Facts all_is_ready{.reads_discharged = true,
                                        .outputs_confirmed = true,
                                        .latches_cleared = true,
                                        .record_on_disk = true,
                                        .interlock_just_read_closed = true,
                                        .detectors_read = true};

Energizer committing() {
    Energizer energizer;
    REQUIRE(energizer.advance(t0, all_is_ready) == Action::write_outputs);
    REQUIRE(energizer.advance(t0 + 1ms, all_is_ready) == Action::record_intent);
    return energizer;
}

}  // namespace

TEST_CASE("the energizer writes, records, switches on and ages, in that order") {
    Energizer energizer = committing();
    CHECK(energizer.advance(t0 + 2ms, all_is_ready) == Action::switch_on);
    CHECK(energizer.advance(t0 + 3ms, all_is_ready) == Action::none);
    CHECK(energizer.advance(t0 + 4ms, {.stress_certain = true}) == Action::start_aging);
    energizer.reset();
    CHECK_FALSE(energizer.wants_outputs());
}

TEST_CASE("each missing fact holds HV back") {
    using Facts = Energizer::Facts;
    for (bool Facts::* fact : {&Facts::reads_discharged, &Facts::outputs_confirmed, &Facts::record_on_disk,
                               &Facts::interlock_just_read_closed, &Facts::detectors_read}) {
        Facts facts = all_is_ready;
        facts.*fact = false;
        CHECK(committing().advance(t0 + 2ms, facts) == Action::none);
    }
}

TEST_CASE("the energizer does not begin while an earlier HV-on is open, nor go on with a latch set") {
    Energizer energizer;
    CHECK(energizer.advance(t0, {.reads_discharged = true, .run_is_live = true}) == Action::none);
    CHECK(energizer.advance(t0, all_is_ready) == Action::write_outputs);
    CHECK(energizer.advance(t0, all_is_ready) == Action::none);
    CHECK(energizer.advance(t0 + 1s, {.reads_discharged = true, .outputs_confirmed = true}) == Action::none);
}

TEST_CASE("reads that were sent while the disk worked do not count") {
    Energizer energizer = committing();
    CHECK(energizer.advance(t0 + 3s, {.outputs_confirmed = true}) == Action::none);
    CHECK(energizer.since() == t0 + 3s);
}

TEST_CASE("a software ramp starts with HV-on, and ends at the level") {
    const SupplyRules ramped{.ramp = 1000};
    Energizer energizer = committing();
    CHECK(energizer.voltage_setpoint(t0 + 1s, {2000}, {}) == Voltage{2000});
    CHECK(energizer.voltage_setpoint(t0 + 1s, {2000}, ramped) == Voltage{0});
    REQUIRE(energizer.advance(t0 + 1s, all_is_ready) == Action::switch_on);
    CHECK(energizer.voltage_setpoint(t0 + 1450ms, {2000}, ramped) == Voltage{500});
    CHECK(energizer.voltage_setpoint(t0 + 1450ms, {505}, ramped) == Voltage{505});
    CHECK(energizer.voltage_setpoint(t0 + 1min, {2000}, ramped) == Voltage{2000});
}
