#include <benchmark/benchmark.h>

#include <chrono>
#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "daemon/store/importer.hpp"
#include "daemon/store/schema.hpp"
#include "tests/benchmarks/measures.hpp"
#include "tests/benchmarks/served.hpp"
#include "tests/support/studies.hpp"
#include "tests/support/waiting.hpp"

// The daemon's memory, disk and answers over a year, beside 100,000 specimens, at rest, and in real time.
namespace twistbench {
namespace {

using namespace std::chrono_literals;

constexpr double day_s = 86400;

double megabytes(const Child& daemon, const char* figure = "VmRSS") {
    return daemon.status(figure) * 1024 / 1e6;
}

double file_megabytes(const std::string& db) {
    return static_cast<double>(std::filesystem::file_size(db) + std::filesystem::file_size(db + "-wal")) / 1e6;
}

void watch_like_a_dashboard(const std::string& socket) {
    for (const char* route : dashboard_routes) {
        if (call(socket, "GET", route).is_null()) throw std::runtime_error{std::string{"no answer to "} + route};
    }
}

/// The answer to a request, and the whole `status` process beside one that only prints its version.
void time_status(benchmark::State& state, const std::string& socket) {
    std::vector<double> answer_ms;
    std::vector<double> status_ms;
    std::vector<double> version_ms;
    for (int i = 0; i < 200; ++i) {
        answer_ms.push_back(milliseconds_for([&] { call(socket, "GET", "status"); }));
        status_ms.push_back(milliseconds_for([&] { Child{{"status", "--socket", socket}}.wait(); }));
        version_ms.push_back(milliseconds_for([&] { Child{{"--version"}}.wait(); }));
        std::this_thread::sleep_for(20ms);
    }
    report(state, "answer", answer_ms);
    report(state, "status", status_ms);
    report(state, "version", version_ms);
}

/// From the start of the process, with HV left on, to the HV-off command and to the first status.
void time_start(benchmark::State& state, TimedBench& rig) {
    std::vector<double> off;
    std::vector<double> answer;
    for (int i = 0; i < 5; ++i) {
        rig.switch_on();
        const Instant start = BenchClock::now();
        const Served served{rig};
        off.push_back(1e3 * to_seconds(rig.wait_for_off() - start));
        wait_until([&] { return call(served.socket, "GET", "status").is_object(); });
        answer.push_back(1e3 * to_seconds(BenchClock::now() - start));
    }
    state.counters["start_to_hv_off_ms"] = percentile(off, 1);
    state.counters["start_to_status_ms"] = percentile(answer, 1);
}

void watch_memory_while_aging(benchmark::State& state, const Child& daemon, const std::string& socket) {
    while (true) {
        // A status that is not answered says nothing of the run.
        const Json status = call(socket, "GET", "status");
        const std::optional<State> now = state_in(status);
        if (now && *now != State::aging) return;

        watch_like_a_dashboard(socket);
        if (now) {
            const double days = status.at("run").at("exposure_s").get<double>() / day_s;
            if (days <= 90) state.counters["day_90_MB"] = megabytes(daemon);
            state.counters["days"] = days;
            state.counters["last_day_MB"] = megabytes(daemon);
        }
        std::this_thread::sleep_for(500ms);
    }
}

void scale_year(benchmark::State& state) {
    TimedBench rig{6, 0ms};
    const std::string db = rig.folder / "bench.db";
    const std::string socket = rig.folder / "year";
    while (state.KeepRunning()) {
        const std::string law = rig.folder.write("law.toml", "simulation.life.effects = { 1 = 5.85 }");
        const Child daemon{{"serve", "--simulate", "--simulation", law, "--speed", "max", "--db", db, "--socket",
                            socket, "--http", "off"}};
        wait_for_state(socket, State::idle);
        call(socket, "POST", "submit", {{"text", one_run_text(48) + "stop.max_exposure = '365 d'"}});
        wait_for_state(socket, State::awaiting_load);
        call(socket, "POST", "load");
        wait_for_state(socket, State::aging);
        watch_memory_while_aging(state, daemon, socket);

        wait_for_state(socket, State::idle);
        state.counters["peak_MB"] = megabytes(daemon, "VmHWM");
        state.counters["growth_MB_a_day"] = file_megabytes(db) / 365;
        time_status(state, socket);
    }
    time_start(state, rig);
}

/// The dashboard fits them all, and then a new campaign runs beside them.
void scale_specimens(benchmark::State& state) {
    TimedBench rig{6, 0ms};
    {
        Database database = open_database(rig.folder / "bench.db", Access::write);
        import_lifespans(database, {.name = "old"}, large_table(100'000), "old.csv", "benchmark", wall_now());
    }
    time_start(state, rig);
    while (state.KeepRunning()) {
        const Served served{rig};
        wait_for_state(served.socket, State::idle);
        state.counters["at_start_MB"] = megabytes(served.daemon);
        watch_like_a_dashboard(served.socket);
        served.submit(6, 4);
        for (int run = 1; run <= 4; ++run) {
            wait_for_state(served.socket, State::awaiting_load);
            rig.mount({1, 2, 3, 4, 5, 6});
            call(served.socket, "POST", "load");
            watch_like_a_dashboard(served.socket);
            if (run == 3) time_status(state, served.socket);
        }
        wait_for_state(served.socket, State::idle);
        state.counters["peak_MB"] = megabytes(served.daemon, "VmHWM");
    }
}

void scale_idle(benchmark::State& state) {
    const TimedBench rig{6, 0ms};
    const Served served{rig};
    wait_for_state(served.socket, State::idle);
    while (state.KeepRunning()) {
        const double before = served.daemon.cpu_seconds();
        const double seconds = seconds_for([] { std::this_thread::sleep_for(30s); });
        state.counters["cpu_percent"] = 100 * (served.daemon.cpu_seconds() - before) / seconds;
    }
}

/// Looks as a dashboard does, and loads a run whose lives lie in this range if one is due. Says whether it has.
bool attend(TimedBench& rig, const Served& served, Random& random, Range<double> lives_s) {
    watch_like_a_dashboard(served.socket);
    const Json status = call(served.socket, "GET", "status");
    const State now = state_in(status).value();
    if (now == State::fault) throw std::runtime_error{status.at("summary").get<std::string>()};
    if (now != State::awaiting_load) return false;

    std::vector<double> lives(6);
    for (double& life : lives) life = random.uniform(lives_s.low, lives_s.high);
    rig.mount(lives);
    call(served.socket, "POST", "load");
    return true;
}

/// Runs of about a minute follow each other, under a dashboard's eye.
void soak(benchmark::State& state) {
    TimedBench rig{6, 0ms};
    const Served served{rig};
    served.submit(6, 200);
    Random random{1};
    // The dashboard asks for the last so many of everything, and its answers grow until there are that many.
    int filling_runs = 0;
    while (filling_runs < 130) {
        if (attend(rig, served, random, {0.1, 0.7})) ++filling_runs;
        std::this_thread::sleep_for(100ms);
    }

    while (state.KeepRunning()) {
        const Instant start = BenchClock::now();
        for (const int minute : {0, 10, 20, 30}) {
            while (BenchClock::now() - start < 1min * minute + 1s) {
                attend(rig, served, random, {10, 70});
                std::this_thread::sleep_for(500ms);
            }
            const std::string when = "minute_" + std::to_string(minute);
            state.counters[when + "_MB"] = megabytes(served.daemon);
            state.counters[when + "_threads"] = served.daemon.status("Threads");
            state.counters[when + "_descriptors"] = served.daemon.descriptors();
        }
    }
    state.counters["breakdowns"] = static_cast<double>(rig.isolation_ms().size());
}

BENCHMARK(scale_year)->Apply(once);
BENCHMARK(scale_specimens)->Apply(once);
BENCHMARK(scale_idle)->Apply(once);
BENCHMARK(soak)->Apply(once);

}  // namespace
}  // namespace twistbench
