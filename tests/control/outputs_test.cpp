#include "daemon/control/parts/outputs.hpp"

#include <doctest/doctest.h>

#include <vector>

#include "daemon/control/parts/journal.hpp"
#include "daemon/control/parts/readings.hpp"
#include "tests/control/moments.hpp"
#include "tests/support/bench_variants.hpp"

using namespace twistbench;

namespace {

struct Writing {
    std::vector<Command> issued(Duration time) {
        std::vector<Command> commands;
        outputs.issue(t0 + time, commands);
        return commands;
    }

    const Bench bench = simulated_bench(1);
    Outputs outputs{bench};
};

}  // namespace

TEST_CASE_FIXTURE(Writing, "a failed write is tried again, but a failed HV-on never") {
    outputs.want(Signal::voltage_setpoint, 2000);
    outputs.want_switch(Signal::hv_on, true);
    for (const Command& command : issued(0s)) outputs.take({.command = command, .finished = t0, .error = "refused"});
    outputs.repeat_stress_outputs();
    const std::vector<Command> again = issued(1s);
    REQUIRE(again.size() == 1);
    CHECK(again[0].signal == Signal::voltage_setpoint);
}

TEST_CASE_FIXTURE(Writing, "the answer to an earlier write confirms nothing") {
    outputs.want_switch(Signal::hv_on, true);
    const Command on = issued(0s).at(0);
    outputs.want_switch(Signal::hv_on, false);
    const Command off = issued(1ms).at(0);
    outputs.take({.command = on, .finished = t0 + 2ms});
    CHECK_FALSE(outputs.is_confirmed(Signal::hv_on));
    outputs.take({.command = off, .finished = t0 + 3ms});
    CHECK(outputs.is_confirmed(Signal::hv_on));
}

TEST_CASE_FIXTURE(Writing, "a relay that is found open while its write is repeated is not closed again") {
    outputs.want_switch(Signal::connect, true, {1});
    outputs.take({.command = issued(0s).at(0), .finished = t0});
    outputs.repeat_all_of(inverter_link);
    outputs.take({.command = issued(1s).at(0), .finished = t0 + 1s, .error = "it was left off"});

    const Drift dropped{.signal = Signal::connect, .channel = {1}, .written = 1, .found = 0};
    CHECK(outputs.take(inverter_link, dropped) == Outputs::Change::found_wrong);
    outputs.repeat_all_of(inverter_link);
    CHECK(issued(1min).empty());
}

TEST_CASE("a voltage that is unread or stale is unknown, not safe") {
    const Bench bench = simulated_bench(1);
    Readings readings{bench, t0};
    CHECK(readings.voltage_evidence(t0) == VoltageEvidence::unknown);
    readings.take(Poll{.instrument = inverter_link, .finished = t0, .readings = {reading_of(Signal::voltage, 0, 0s)}});
    CHECK(readings.voltage_evidence(t0 + 500ms) == VoltageEvidence::safe);
    CHECK(readings.voltage_evidence(t0 + 501ms) == VoltageEvidence::unknown);
    CHECK_FALSE(readings.interlock_closed());
}

TEST_CASE("the journal knows when a vital record is on disk") {
    const StoreRules rules;
    Journal journal{rules};
    journal.add(Trace{});
    journal.mark_vital();
    journal.close_batch(t0);
    journal.add(Trace{});
    journal.close_batch(t0);
    CHECK_FALSE(journal.vital_is_on_disk());
    journal.take({.batches = 1});
    CHECK(journal.vital_is_on_disk());
    CHECK_FALSE(journal.all_is_on_disk());
}
