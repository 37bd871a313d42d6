#include "drivers/schedule.hpp"

#include <doctest/doctest.h>

#include <chrono>
#include <cstdint>
#include <variant>
#include <vector>

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

/// The simulated bench's two instruments on one link, connected and just polled. The chamber is polled every second.
/// The inverter is polled every millisecond, and times out and is stale after 500 ms.
struct SharedLink {
    static constexpr InstrumentId chamber = 0;
    static constexpr InstrumentId inverter = 1;

    SharedLink() {
        for (const InstrumentId id : {chamber, inverter}) {
            schedule.connected(id);
            poll(id);
        }
    }

    static Command command(Signal signal, double value, int channel = 0) {
        return {.instrument = inverter, .signal = signal, .channel = {channel}, .value = value};
    }

    void send(std::uint64_t id, Signal signal, double value, int channel = 0) {
        Command numbered = command(signal, value, channel);
        numbered.id = id;
        schedule.enqueue(numbered, now);
    }

    Reads poll(InstrumentId id) {
        const LinkSchedule::PollPlan plan = schedule.start_poll(id, now, pace);
        schedule.poll_answered(plan);
        return plan.reads;
    }

    /// Takes the next step, and says what that was: the id of a command, or one of these.
    static constexpr int polled = -1;
    static constexpr int idled = -2;
    int step() {
        const LinkSchedule::Step next = schedule.next(now, pace);
        if (const auto* write = std::get_if<LinkSchedule::Write>(&next)) {
            schedule.write_ended(write->command);
            return static_cast<int>(write->command.id);
        }
        if (const auto* turn = std::get_if<LinkSchedule::PollTurn>(&next)) {
            poll(turn->instrument);
            return polled;
        }
        return idled;
    }

    std::vector<int> steps(int count, Duration each = {}) {
        std::vector<int> taken;
        for (int i = 0; i < count; ++i) {
            taken.push_back(step());
            now += each;
        }
        return taken;
    }

    [[nodiscard]] Duration until_poll(InstrumentId id) const { return schedule.poll_due(id, pace) - now; }

    [[nodiscard]] bool too_old_after(Duration wait, Signal signal, double value) const {
        return schedule.is_too_old({.command = command(signal, value), .waiting_since = now}, now + wait);
    }

    Bench bench = simulated_bench(4);
    LinkSchedule schedule{bench, {chamber, inverter}};
    Instant now{1h};
    Pace pace = Pace::full;
};

}  // namespace

TEST_CASE("instruments at one address share a link") {
    Bench bench = simulated_bench(1);
    bench.instruments.push_back(bench.instruments.front());
    CHECK(instruments_by_link(bench) == std::vector<std::vector<InstrumentId>>{{0, 2}, {1}});
}

TEST_CASE_FIXTURE(SharedLink, "the instrument that switches HV has the first turn") {
    LinkSchedule fresh{bench, {chamber, inverter}};
    CHECK(fresh.instruments() == std::vector{inverter, chamber});
    CHECK_FALSE(fresh.is_connected(inverter));
    CHECK(std::get<LinkSchedule::PollTurn>(fresh.next(now, pace)).instrument == inverter);
}

TEST_CASE_FIXTURE(SharedLink, "HV-off goes first, then what makes safe, then the heartbeat, then the rest as it came") {
    send(1, Signal::frequency_setpoint, 1000);
    send(2, Signal::connect, 1, 1);
    send(3, Signal::heartbeat, 7);
    send(4, Signal::connect, 0, 2);
    send(5, Signal::voltage_setpoint, 0);
    CHECK_FALSE(schedule.hv_off_is_waiting());
    send(6, Signal::hv_on, 0);
    CHECK(schedule.hv_off_is_waiting());
    CHECK(steps(8) == std::vector{6, 4, 5, 3, 1, 2, polled, idled});
}

TEST_CASE("with cold switching the voltage is read straight after HV-off") {
    Bench bench = simulated_bench(1);
    bench.detection.cold_switching = true;
    const InstrumentId supply = 1;
    LinkSchedule schedule{bench, {supply}};
    schedule.connected(supply);
    schedule.start_poll(supply, {}, Pace::full);
    schedule.enqueue({.instrument = supply, .signal = Signal::voltage_setpoint}, {});
    schedule.write_ended({.instrument = supply, .signal = Signal::hv_on});
    CHECK(std::holds_alternative<LinkSchedule::PollTurn>(schedule.next({}, Pace::full)));
    schedule.start_poll(supply, {}, Pace::full);
    CHECK(std::holds_alternative<LinkSchedule::Write>(schedule.next({}, Pace::full)));
}

TEST_CASE_FIXTURE(SharedLink, "a command replaces the one that waits for the same output, and no other") {
    send(1, Signal::hv_on, 1);
    send(2, Signal::connect, 1, 1);
    send(3, Signal::connect, 1, 2);
    send(4, Signal::connect, 1, 1);
    send(5, Signal::hv_on, 0);
    CHECK(steps(4) == std::vector{5, 3, 4, polled});
}

TEST_CASE_FIXTURE(SharedLink, "dropped commands are handed back, and never written") {
    send(1, Signal::hv_on, 1);
    CHECK(schedule.drop_waiting().at(0).command.id == 1);
    CHECK(step() == idled);
}

TEST_CASE_FIXTURE(SharedLink, "what keeps HV on is soon too old, and what makes safe never is") {
    for (const Signal signal : {Signal::hv_on, Signal::heartbeat}) {
        CHECK_FALSE(too_old_after(500ms, signal, 1));
        CHECK(too_old_after(501ms, signal, 1));
    }
    CHECK_FALSE(too_old_after(5s, Signal::voltage_setpoint, 1000));
    CHECK(too_old_after(5001ms, Signal::voltage_setpoint, 1000));
    CHECK(too_old_after(5001ms, Signal::temperature_setpoint, 0));
    for (const Signal signal : {Signal::hv_on, Signal::voltage_setpoint, Signal::wave_on, Signal::connect}) {
        CHECK_FALSE(too_old_after(24h, signal, 0));
    }
}

TEST_CASE_FIXTURE(SharedLink, "polls keep to a grid, unless a whole period is missed") {
    CHECK(std::get<LinkSchedule::Idle>(schedule.next(now, pace)).until == now + 1ms);
    now += 1300us;
    CHECK(step() == polled);
    CHECK(until_poll(inverter) == 700us);

    now += 2ms;
    CHECK(step() == polled);
    CHECK(until_poll(inverter) == 1ms);
}

TEST_CASE_FIXTURE(SharedLink, "at rest a fast instrument is polled more slowly, but stays fresh") {
    pace = Pace::resting;
    CHECK(until_poll(inverter) == 100ms);
    CHECK(until_poll(chamber) == 1s);
    bench.instruments[inverter].stale_after = 200ms;
    CHECK(until_poll(inverter) == 50ms);
}

TEST_CASE_FIXTURE(SharedLink, "a write is followed by a poll at once, but a heartbeat is not") {
    pace = Pace::resting;
    send(1, Signal::heartbeat, 1);
    CHECK(steps(2) == std::vector{1, idled});
    send(2, Signal::connect, 1, 1);
    CHECK(steps(3) == std::vector{2, polled, idled});
}

TEST_CASE_FIXTURE(SharedLink, "a row of slow writes does not starve the readings") {
    for (int channel = 1; channel <= 4; ++channel) {
        send(static_cast<std::uint64_t>(channel), Signal::connect, 1, channel);
    }

    SUBCASE("a poll comes between them before a quarter of stale_after is far exceeded") {
        CHECK(steps(5, 50ms) == std::vector{1, 2, 3, polled, 4});
    }
    SUBCASE("nor do slow polls starve the writes") {
        CHECK(steps(4, 200ms) == std::vector{1, polled, 2, polled});
    }
    SUBCASE("HV-off goes ahead even of that poll") {
        CHECK(steps(1, 200ms) == std::vector{1});
        send(5, Signal::hv_on, 0);
        CHECK(steps(2) == std::vector{5, polled});
    }
}

TEST_CASE_FIXTURE(SharedLink, "a heartbeat that is due at every turn starves neither the other writes nor the polls") {
    constexpr int beat = 9;
    send(1, Signal::trip_reset, 1);
    send(2, Signal::connect, 1, 1);
    std::vector<int> taken;
    for (int i = 0; i < 8; ++i) {
        send(beat, Signal::heartbeat, i);
        taken.push_back(step());
        now += 130ms;
    }
    CHECK(taken == std::vector{beat, 1, polled, beat, 2, polled, beat, polled});
}

TEST_CASE_FIXTURE(SharedLink, "at a steady pace the read-backs wait, but never for as long as a dip lasts") {
    pace = Pace::steady;
    std::vector<Reads> reads;
    for (int i = 0; i < 5; ++i) {
        now += 1ms;
        reads.push_back(poll(inverter));
    }
    CHECK(reads == std::vector{Reads::trips, Reads::trips, Reads::trips, Reads::usual, Reads::trips});

    SUBCASE("not after a write") {
        schedule.write_ended(command(Signal::connect, 0, 1));
    }
    SUBCASE("not at the full pace") {
        pace = Pace::full;
    }
    SUBCASE("not where the next poll could come too late") {
        bench.instruments[inverter].poll = 3ms;
    }
    CHECK(poll(inverter) == Reads::usual);
}

TEST_CASE("a poll of the trips alone wants the read-backs once a trip has changed") {
    InputFilter filter;
    const auto wants_voltage_after = [&](const std::vector<double>& trips) {
        filter.start_poll(Reads::trips);
        CHECK(filter.wants(Signal::interlock_ok));
        filter.take({.signal = Signal::trip, .channels = trips});
        return filter.wants(Signal::voltage);
    };
    CHECK(wants_voltage_after({0, 0}));
    CHECK_FALSE(wants_voltage_after({0, 0}));
    CHECK(wants_voltage_after({0, 1}));
    CHECK(read_order(Signal::trip) < read_order(Signal::voltage));
    CHECK(read_order(Signal::trip) < read_order(Signal::frequency));
}

TEST_CASE_FIXTURE(SharedLink, "the pause after a failure doubles up to a limit, until a poll is answered") {
    for (const Duration pause : {50ms, 100ms, 200ms, 400ms, 800ms, 1600ms, 2000ms, 2000ms}) {
        schedule.failed(inverter, now);
        CHECK(until_poll(inverter) == pause);
        now += pause;
    }
    schedule.connected(inverter);
    poll(inverter);
    schedule.failed(inverter, now);
    CHECK(until_poll(inverter) == 50ms);
}

TEST_CASE_FIXTURE(SharedLink, "during that pause only HV-off is tried, and other instruments go on") {
    schedule.failed(inverter, now);
    CHECK(schedule.may_try(command(Signal::hv_on, 0), now));
    CHECK_FALSE(schedule.may_try(command(Signal::hv_on, 1), now + 49ms));
    CHECK(schedule.may_try(command(Signal::hv_on, 1), now + 50ms));
    CHECK(schedule.may_try({.instrument = chamber, .signal = Signal::chamber_on, .value = 1}, now));
}
