#include "tests/support/random_campaign.hpp"

#include "model/random.hpp"
#include "tests/support/chaos.hpp"
#include "tests/support/random_factors.hpp"
#include "tests/support/random_programs.hpp"
#include "tests/support/random_setup.hpp"
#include "tests/support/random_verbs.hpp"

namespace twistbench {
namespace {

constexpr int most_acts = 30;
constexpr int most_rounds_of_help = 200;

void finish_campaign(Scenario& bench, Chaos& chaos) {
    for (int round = 0; bench.state() != State::idle; ++round) {
        if (round == most_rounds_of_help) throw Violation{"the campaign cannot be finished: " + bench.status().summary};
        chaos.help();
        bench.set_manual_levels().until([&] { return bench.waits_for_a_person(); }, 1h);
    }
}

}  // namespace

void run_random_campaign(std::uint64_t seed, RandomTally& tally, const std::function<void(Scenario&)>& plant_bug) {
    Random random{seed};
    Setup setup = random_setup(random);
    const bool is_other_lab = seed % 2 == 0;
    if (is_other_lab) vary_factors(setup, random);
    if (seed % 4 == 1) add_programs(setup, random);
    const bool is_unattended = seed % 3 == 0;
    if (is_unattended) allow_automatic_resume(setup, random);
    Scenario bench{setup};
    if (plant_bug) plant_bug(bench);

    Chaos chaos{bench, random, tally};
    if (is_other_lab) chaos.upset_other_factors();
    if (is_unattended) chaos.use_operating_verbs();
    for (int act = 0; act < most_acts && !bench.status().queue.empty(); ++act) chaos.act();
    finish_campaign(bench, chaos);

    bench.set_disk(Scenario::Disk::working).wait(3s).check_store();
    tally.automatic_resumes +=
        static_cast<int>(bench.database().integer("SELECT coalesce(sum(resumes), 0) FROM run_terms").value());
    tally.lifespans += static_cast<int>(bench.lifespans().size());
}

}  // namespace twistbench
