#include <doctest/doctest.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <string>
#include <thread>

#include "daemon/service/daemon.hpp"
#include "drivers/sim/wire_bench.hpp"
#include "tests/support/local_bench.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

/// What is left to drop HV when the control loop hangs.
enum class Protection {
    /// The hardware watchdogs are too slow to matter.
    lease,
    /// The supply ignores HV-off.
    watchdog,
};

double ask_plant(WireBench& wire, const std::function<double(Plant&)>& read) {
    double value = 0;
    wire.with_plant([&](Plant& plant) { value = read(plant); });
    return value;
}

Snapshot await_snapshot(const Daemon& daemon, const std::function<bool(const Snapshot&)>& wanted) {
    std::optional<Snapshot> now;
    wait_until([&] {
        now = daemon.snapshot();
        return now && wanted(*now);
    });
    return *now;
}

void await_daemon_state(const Daemon& daemon, State state) {
    await_snapshot(daemon, [state](const Snapshot& now) { return now.state == state; });
}

/// Hangs the real control loop under HV.
void hang_the_loop(const std::string& example, Protection protection) {
    const Scratch folder;
    Bench bench = parse_bench({"bench.toml", local_bench_text(example, folder)});
    for (InstrumentConfig& instrument : bench.instruments) {
        if (protection == Protection::lease && instrument.watchdog) instrument.watchdog = 1h;
    }
    WireBench wire{bench};
    wire.with_plant([](Plant& plant) { plant.mount({{.life_s = 1e6}}); });

    std::atomic<bool> hanging = false;
    const auto log_sink = [&](const LogEntry& entry, WallTime) {
        while (hanging && entry.message == "hang") std::this_thread::sleep_for(1ms);
    };
    Daemon daemon{bench, hardware_backend(bench), folder / "bench.db", log_sink};
    await_daemon_state(daemon, State::idle);
    daemon.submit(campaign_from(one_run_text(1)), "test");
    daemon.request({.verb = Verb::load});
    await_daemon_state(daemon, State::aging);
    wire.with_plant([&](Plant& plant) { plant.set({.supply_stuck = protection == Protection::watchdog}); });

    hanging = true;
    daemon.warn("hang");
    wait_until([&] { return ask_plant(wire, [](Plant& plant) { return plant.true_voltage().value; }) < 50; });
    wait_until([&] { return !daemon.snapshot(); });
    const double true_exposure = ask_plant(wire, [](Plant& plant) { return to_seconds(plant.true_exposure({1})); });

    hanging = false;
    await_daemon_state(daemon, State::fault);
    const Snapshot last = await_snapshot(daemon, [](const Snapshot& now) { return now.hv == Hv::off; });
    CHECK(ask_plant(wire, [](Plant& plant) { return plant.read(Signal::hv_on); }) == 0);
    CHECK(to_seconds(last.run->exposure) <= true_exposure);
    CHECK(daemon.shut_down().hv_off);
}

}  // namespace

TEST_CASE("a hung control loop drops HV through the link's lease") {
    hang_the_loop("bench.toml", Protection::lease);
}

TEST_CASE("a hung control loop stops the heartbeat") {
    hang_the_loop("bench.toml", Protection::watchdog);
}

TEST_CASE("a hung control loop starves a watchdog that any query feeds") {
    hang_the_loop("stack.toml", Protection::watchdog);
}
