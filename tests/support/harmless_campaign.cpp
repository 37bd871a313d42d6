#include "tests/support/harmless_campaign.hpp"

#include <algorithm>

#include "model/random.hpp"
#include "tests/support/bench_variants.hpp"
#include "tests/support/random_setup.hpp"
#include "tests/support/scenario.hpp"

namespace twistbench {
namespace {

constexpr int specimens_a_run = 4;
/// Lives are counted in polls of the voltage, since that sets both the simulation's cost and the time that is lost to
/// the averaging of noise. At a poll of 10 ms, they last from 1 to 5 minutes.
constexpr double shortest_life_in_polls = 6'000;
constexpr double longest_life_in_polls = 30'000;

void make_harmlessly_imperfect(Bench& bench, Duration poll, Random& random) {
    wire_at_random(bench, random);
    for (InstrumentConfig& instrument : bench.instruments) {
        if (!instrument.is_chamber()) instrument.poll = poll;
    }

    SimulationConfig& physics = bench.simulation;
    physics.supply_trips = false;
    physics.voltage_noise = 0.01;
    physics.stray_readings = 0.01;
    physics.chamber_overshoot = {4};
    physics.sag = random.uniform(0.1, 0.5);
    physics.sag_time = log_uniform(random, 0.05, 1);
}

}  // namespace

HarmlessOutcome run_harmless_campaign(std::uint64_t seed) {
    Random random{seed};
    const Duration poll = log_uniform(random, 0.001, 0.08);
    const double poll_s = to_seconds(poll);

    Setup setup{.lives = {}, .extra = "[stop]\nfailures = 2\n", .runs = random_runs(random)};
    for (int i = 0; i < specimens_a_run; ++i) {
        setup.lives.push_back(log_uniform(random, shortest_life_in_polls * poll_s, longest_life_in_polls * poll_s));
    }
    setup.bench = [&](Bench& bench) { make_harmlessly_imperfect(bench, poll, random); };
    Scenario bench{setup};

    HarmlessOutcome outcome;
    bench.until([&] { return bench.waits_for_a_person(); });
    while (bench.state() == State::awaiting_load) {
        const int run = bench.status().run->plan.number;
        bench.order(Verb::load).until([&] { return bench.waits_for_a_person(); });
        for (const SpecimenResult& row : bench.lifespans()) {
            if (row.run != run || row.life.outcome != Outcome::censored) continue;
            const double truth_s = to_seconds(bench.truth().true_exposure({*row.channel}));
            outcome.worst_shortfall = std::max(outcome.worst_shortfall, 1 - row.life.value_s / truth_s);
            ++outcome.survivors;
        }
    }
    bench.check_store();
    outcome.finished = bench.state() == State::idle;
    outcome.summary = bench.status().summary;
    return outcome;
}

}  // namespace twistbench
