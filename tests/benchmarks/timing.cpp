#include <benchmark/benchmark.h>

#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <optional>
#include <stop_token>
#include <string>
#include <thread>
#include <vector>

#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
#include "model/random.hpp"
#include "tests/benchmarks/bare_loop.hpp"
#include "tests/benchmarks/measures.hpp"
#include "tests/benchmarks/served.hpp"
#include "tests/support/waiting.hpp"

// How well breakdowns are timed and how soon HV goes off, beside a bare libmodbus loop on the same simulated wire.
namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr int channels = 48;
constexpr int runs = 8;
constexpr int door_openings = 200;

enum class Load { default_refit, endless_refit, clients };
enum class Disk { working, stalled };

std::vector<double> lives_of(int run) {
    Random random{1, static_cast<std::uint64_t>(run)};
    std::vector<double> lives(channels);
    for (double& life : lives) life = random.uniform(0.5, 5);
    return lives;
}

void lifespans_bare_loop(benchmark::State& state) {
    TimedBench rig{channels};
    BareLoop loop{rig.bench};
    std::vector<double> errors;
    const Instant start = BenchClock::now();
    const double cpu = thread_cpu_seconds();
    while (state.KeepRunning()) {
        for (int run = 1; run <= runs; ++run) {
            const std::vector<double> lives = lives_of(run);
            rig.mount(lives);
            const std::vector<double> measured = loop.age();
            for (std::size_t i = 0; i < channels; ++i) errors.push_back(1e3 * std::abs(measured[i] - lives[i]));
        }
    }
    report(state, "error", errors);
    report(state, "isolation", rig.isolation_ms());
    state.counters["cpu_percent"] = 100 * (thread_cpu_seconds() - cpu) / to_seconds(BenchClock::now() - start);
}

/// Asks as a dashboard does, until it is stopped.
void act_as_dashboard(const std::stop_token& stop, const std::string& socket, Duration delay) {
    std::this_thread::sleep_for(delay);
    while (!stop.stop_requested()) {
        for (const char* route : dashboard_routes) {
            call(socket, "GET", "status");
            call(socket, "GET", route);
            std::this_thread::sleep_for(400ms);
        }
    }
}

/// Seconds, summed over the time under HV.
struct AgingCost {
    double elapsed = 0;
    double cpu = 0;
    double control_cpu = 0;
};

void age_one_run(TimedBench& rig, const Served& served, int run, AgingCost& cost) {
    wait_for_state(served.socket, State::awaiting_load);
    rig.mount(lives_of(run));
    call(served.socket, "POST", "load");
    wait_for_state(served.socket, State::aging);

    const Instant start = BenchClock::now();
    const double cpu_before = served.daemon.cpu_seconds();
    const double control_cpu_before = served.daemon.control_cpu_seconds();
    wait_until([&] { return std::ssize(rig.isolation_ms()) == std::ptrdiff_t{channels} * run; });
    cost.elapsed += to_seconds(BenchClock::now() - start);
    cost.cpu += served.daemon.cpu_seconds() - cpu_before;
    cost.control_cpu += served.daemon.control_cpu_seconds() - control_cpu_before;
}

std::vector<double> stored_errors_ms(const std::string& db) {
    Database database = open_database(db, Access::read);
    std::vector<double> errors;
    for (const SpecimenResult& row : lifespans_of(database, 1, Living::omitted)) {
        const double true_life_s = lives_of(row.run)[ChannelId{*row.channel}.index()];
        errors.push_back(1e3 * std::abs(row.life.value_s - true_life_s));
    }
    return errors;
}

void lifespans_daemon(benchmark::State& state, Load load) {
    TimedBench rig{channels};
    const Served served{rig};
    std::string models;
    if (load == Load::endless_refit) models = "models = [{ method = 'weibull', bootstrap.replicates = 100000 }]";
    served.submit(channels, runs, models);

    std::vector<std::jthread> clients;
    if (load == Load::clients) {
        for (int i = 0; i < 50; ++i) clients.emplace_back(act_as_dashboard, served.socket, i * 10ms);
    }

    AgingCost cost;
    while (state.KeepRunning()) {
        for (int run = 1; run <= runs; ++run) age_one_run(rig, served, run, cost);
    }
    wait_for_state(served.socket, State::idle);

    report(state, "error", stored_errors_ms(served.db));
    report(state, "isolation", rig.isolation_ms());
    state.counters["cpu_percent"] = 100 * cost.cpu / cost.elapsed;
    state.counters["control_cpu_percent"] = 100 * cost.control_cpu / cost.elapsed;
}

/// Waits for a random time, so that the door opens at any phase of the polls. Returns the time to HV-off in ms.
double open_door_soon(TimedBench& rig, Random& random) {
    std::this_thread::sleep_for(Seconds{random.uniform(0.03, 0.04)});
    return rig.time_door();
}

void door_bare_loop(benchmark::State& state) {
    TimedBench rig{channels};
    rig.mount(std::vector<double>(channels, 1e6));
    BareLoop loop{rig.bench};
    Random random{1};
    std::vector<double> times;
    while (state.KeepRunning()) {
        for (int i = 0; i < door_openings; ++i) {
            std::jthread aging{[&] { loop.age(); }};
            times.push_back(open_door_soon(rig, random));
            aging.join();
            rig.close_door();
        }
    }
    report(state, "hv_off", times);
}

void door_daemon(benchmark::State& state, Disk disk) {
    TimedBench rig{channels};
    rig.mount(std::vector<double>(channels, 1e6));
    const Served served{rig};
    served.submit(channels, 1);
    Database database = open_database(served.db, Access::write);
    Random random{1};
    std::vector<double> times;
    call(served.socket, "POST", "load");
    while (state.KeepRunning()) {
        for (int i = 0; i < door_openings; ++i) {
            wait_for_state(served.socket, State::aging);

            // Holding the write lock past the next checkpoint leaves the store's thread stuck, as a stalled disk does.
            std::optional<Transaction> stall;
            if (disk == Disk::stalled) {
                stall.emplace(database);
                std::this_thread::sleep_for(500ms);
            }
            times.push_back(open_door_soon(rig, random));
            stall.reset();

            rig.close_door();
            wait_until([&] { return call(served.socket, "POST", "ack").is_object(); });
            call(served.socket, "POST", "resume");
        }
    }
    report(state, "hv_off", times);
}

BENCHMARK(lifespans_bare_loop)->Apply(once);
BENCHMARK_CAPTURE(lifespans_daemon, default_refit, Load::default_refit)->Apply(once);
BENCHMARK_CAPTURE(lifespans_daemon, endless_refit, Load::endless_refit)->Apply(once);
BENCHMARK_CAPTURE(lifespans_daemon, fifty_clients, Load::clients)->Apply(once);
BENCHMARK(door_bare_loop)->Apply(once);
BENCHMARK_CAPTURE(door_daemon, working_disk, Disk::working)->Apply(once);
BENCHMARK_CAPTURE(door_daemon, stalled_disk, Disk::stalled)->Apply(once);

}  // namespace
}  // namespace twistbench
