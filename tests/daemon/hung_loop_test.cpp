#include <doctest/doctest.h>

#include "daemon/service/daemon.hpp"
#include "drivers/sim/wire_bench.hpp"
#include "tests/support/local_bench.hpp"
#include "tests/support/waiting.hpp"

using namespace twistbench;
using namespace std::chrono_literals;

namespace {

/// Hangs the real control loop under HV. With `stuck`, the supply ignores HV-off, so only its watchdog can end that.
void hang_the_loop(const std::string& example, bool stuck) {
    const Scratch folder;
    Bench bench = parse_bench({"bench.toml", local_bench_text(example, folder)});
    if (!stuck) {
        for (InstrumentConfig& instrument : bench.instruments)
            instrument.watchdog = instrument.watchdog ? std::optional{Duration{1h}} : std::nullopt;
    }
    WireBench wire{bench};
    wire.with_plant([](Plant& plant) { plant.mount({{1e6}}); });
    const auto truth = [&](const std::function<double(Plant&)>& read) {
        double value = 0;
        wire.with_plant([&](Plant& plant) { value = read(plant); });
        return value;
    };
    std::atomic<bool> hanging = false;
    const auto hang = [&](const LogEntry& entry, WallTime) {
        while (hanging && entry.message == "hang") std::this_thread::sleep_for(1ms);
    };
    Daemon daemon{bench, hardware_backend(bench), folder / "bench.db", hang};
    const auto reaches = [&](State state) {
        wait_until([&] { return daemon.snapshot().value_or(Snapshot{.state = State::returning}).state == state; });
    };
    reaches(State::idle);
    daemon.submit(campaign_from(one_run_text(1)), "test");
    daemon.request({Verb::load});
    reaches(State::aging);
    wire.with_plant([&](Plant& plant) { plant.set({.supply_stuck = stuck}); });

    hanging = true;
    daemon.warn("hang");
    wait_until([&] { return truth([](Plant& plant) { return plant.true_voltage().value; }) < 50; });
    wait_until([&] { return !daemon.snapshot(); });
    const double exposure = truth([](Plant& plant) { return to_seconds(plant.true_exposure({1})); });
    hanging = false;
    reaches(State::fault);
    Snapshot last;
    wait_until([&] { return (last = daemon.snapshot().value_or(Snapshot{})).hv == Hv::off; });
    CHECK(truth([](Plant& plant) { return plant.read(Signal::hv_on); }) == 0);
    CHECK(to_seconds(last.run->exposure) <= exposure);
    CHECK(daemon.shut_down());
}

}  // namespace

TEST_CASE("a hung control loop drops HV through the link's lease") {
    hang_the_loop("bench.toml", false);
}

TEST_CASE("a hung control loop stops the heartbeat") {
    hang_the_loop("bench.toml", true);
}

TEST_CASE("a hung control loop starves a watchdog that any query feeds") {
    hang_the_loop("stack.toml", true);
}
