#include <benchmark/benchmark.h>
#include <modbus.h>

#include <thread>

#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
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

std::vector<double> lives_of(int run) {
    Random random{1, static_cast<std::uint64_t>(run)};
    std::vector<double> lives(channels);
    for (double& life : lives) life = random.uniform(0.5, 5);
    return lives;
}

/// The least that can do the job: one read each millisecond, and a write when it shows something.
class BareLoop {
public:
    explicit BareLoop(const Bench& bench)
        : link_{modbus_new_tcp("127.0.0.1", bench.instruments[1].link.port), modbus_free} {
        modbus_set_slave(link_.get(), 1);
        modbus_connect(link_.get());
        modbus_write_register(link_.get(), 0, 2000);
    }
    BareLoop(const BareLoop&) = delete;
    BareLoop& operator=(const BareLoop&) = delete;
    ~BareLoop() { modbus_close(link_.get()); }

    /// Runs until all have broken down or the door opens. Returns the lifespans.
    std::vector<double> age() {
        for (const int level : {1, 0}) modbus_write_bit(link_.get(), 1, level);
        for (int channel = 0; channel < channels; ++channel) modbus_write_bit(link_.get(), 16 + channel, 1);
        const Instant before = BenchClock::now();
        modbus_write_bit(link_.get(), 0, 1);
        const Instant on = before + (BenchClock::now() - before) / 2;
        std::vector<double> lives(channels);
        std::array<std::uint8_t, 16 + channels> inputs{1};
        auto next = std::chrono::steady_clock::now();
        for (Instant healthy = on; inputs[0] != 0 && std::count(lives.begin(), lives.end(), 0) > 0;
             std::this_thread::sleep_until(next += 1ms)) {
            const Instant sent = BenchClock::now();
            modbus_read_input_bits(link_.get(), 0, inputs.size(), inputs.data());
            const Instant arrived = BenchClock::now();
            for (std::size_t i = 0; i < channels; ++i) {
                if (inputs[16 + i] == 0 || lives[i] != 0) continue;
                modbus_write_bit(link_.get(), 16 + static_cast<int>(i), 0);
                lives[i] = to_seconds(healthy - on + (arrived - healthy) / 2);
            }
            healthy = sent;
            if (inputs[0] == 0) break;
            if (++polls_ % 200 == 0) modbus_write_register(link_.get(), 2, polls_ / 200);
        }
        modbus_write_bit(link_.get(), 0, 0);
        return lives;
    }

private:
    std::unique_ptr<modbus_t, void (*)(modbus_t*)> link_;
    int polls_ = 0;
};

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

void lifespans_daemon(benchmark::State& state, Load load) {
    TimedBench rig{channels};
    const Served served{rig};
    served.submit(
        channels, runs,
        load == Load::endless_refit ? "models = [{ method = 'weibull', bootstrap.replicates = 100000 }]" : "");
    std::vector<std::jthread> clients;
    for (int i = 0; load == Load::clients && i < 50; ++i) {
        clients.emplace_back([&, i](const std::stop_token& stop) {
            for (std::this_thread::sleep_for(i * 10ms); !stop.stop_requested();) {
                for (const char* route : dashboard_routes) {
                    for (const char* asked : {"status", route}) call(served.socket, "GET", asked);
                    std::this_thread::sleep_for(400ms);
                }
            }
        });
    }
    double cpu = 0;
    double control_cpu = 0;
    Duration aging{};
    while (state.KeepRunning()) {
        for (int run = 1; run <= runs; ++run) {
            wait_for_state(served.socket, "awaiting-load");
            rig.mount(lives_of(run));
            call(served.socket, "POST", "load");
            wait_for_state(served.socket, "aging");
            const auto before =
                std::tuple{BenchClock::now(), served.daemon.cpu_seconds(), served.daemon.control_cpu_seconds()};
            wait_until([&] { return std::ssize(rig.isolation_ms()) == std::ptrdiff_t{channels} * run; });
            aging += BenchClock::now() - std::get<0>(before);
            cpu += served.daemon.cpu_seconds() - std::get<1>(before);
            control_cpu += served.daemon.control_cpu_seconds() - std::get<2>(before);
        }
    }
    wait_for_state(served.socket, "idle");
    Database database = open_database(served.db, Access::read);
    std::vector<double> errors;
    for (const SpecimenResult& row : lifespans_of(database, 1, Living::omitted)) {
        errors.push_back(1e3 * std::abs(row.life.value_s - lives_of(row.run)[ChannelId{*row.channel}.index()]));
    }
    report(state, "error", errors);
    report(state, "isolation", rig.isolation_ms());
    state.counters["cpu_percent"] = 100 * cpu / to_seconds(aging);
    state.counters["control_cpu_percent"] = 100 * control_cpu / to_seconds(aging);
}

void door_bare_loop(benchmark::State& state) {
    TimedBench rig{channels};
    rig.mount(std::vector<double>(channels, 1e6));
    BareLoop loop{rig.bench};
    Random random{1};
    std::vector<double> times;
    while (state.KeepRunning()) {
        for (int i = 0; i < door_openings; ++i, rig.close_door()) {
            const std::jthread aging{[&] { loop.age(); }};
            std::this_thread::sleep_for(Seconds{random.uniform(0.03, 0.04)});
            times.push_back(rig.time_door());
        }
    }
    report(state, "hv_off", times);
}

void door_daemon(benchmark::State& state, bool stalled_disk) {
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
            wait_for_state(served.socket, "aging");
            {
                // Holding the write lock past the next checkpoint leaves the store's thread stuck, as a stalled disk
                // does.
                const auto stall = stalled_disk ? std::make_unique<Transaction>(database) : nullptr;
                std::this_thread::sleep_for(Seconds{random.uniform(0.03, 0.04) + (stalled_disk ? 0.5 : 0)});
                times.push_back(rig.time_door());
            }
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
BENCHMARK_CAPTURE(door_daemon, working_disk, false)->Apply(once);
BENCHMARK_CAPTURE(door_daemon, stalled_disk, true)->Apply(once);

}  // namespace
}  // namespace twistbench
