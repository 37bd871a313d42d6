#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "daemon/store/queries.hpp"
#include "daemon/store/schema.hpp"
#include "tests/benchmarks/published_replay.hpp"
#include "tests/support/files.hpp"

// The published campaign through the real controller at full speed, beside the synced commits that it cannot do
// without.
namespace twistbench {
namespace {

void replay_published(benchmark::State& state) {
    while (state.KeepRunning()) {
        const Scratch folder;
        replay_published_into(folder / "db");

        Database database = open_database(folder / "db", Access::read);
        const LifespanTable stored = lifespans_of(database, 1, Living::omitted);
        double worst = 0;
        for (std::size_t i = 0; i < published_pairs().size(); ++i) {
            worst = std::max(worst, std::abs(stored.at(i).life.value_s - published_pairs()[i].life.value_s));
        }
        state.counters["worst_error_ms"] = 1e3 * worst;
    }
}

void replay_floor_of_commits(benchmark::State& state) {
    while (state.KeepRunning()) {
        const Scratch folder;
        Database database = open_database(folder / "db", Access::write);
        for (std::size_t i = 0; i < published_pairs().size(); ++i) {
            database.run("INSERT INTO history (at_ms, setpoint_c) VALUES (0, 0)");
        }
    }
}

BENCHMARK(replay_published)->Iterations(5)->UseRealTime()->Unit(benchmark::kSecond);
BENCHMARK(replay_floor_of_commits)->Iterations(5)->UseRealTime()->Unit(benchmark::kSecond);

}  // namespace
}  // namespace twistbench
