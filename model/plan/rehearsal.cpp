#include "model/plan/rehearsal.hpp"

#include "model/plan/belief.hpp"
#include "model/plan/steering.hpp"

namespace twistbench {
namespace {

void carry_out(const Planning& planning, const Setting& setting, const Settings& planned, std::vector<double> lives,
               Standing& standing) {
    std::sort(lives.begin(), lives.end());
    RunSample run{standing.runs + 1, setting.at, setting.point};
    for (const double life : lives) {
        const double now = log_life(std::min(life, planning.max_exposure_s));
        if (life <= planning.max_exposure_s) run.exact.push_back(now);
        run.survivors.assign(lives.size() - run.exact.size(), now);
        if (life > planning.max_exposure_s || std::ssize(run.exact) == planning.failures) break;
        if (planning.spec.stop_early && !reason_to_stop(planning, standing, run, planned).empty()) break;
    }
    ++standing.runs;
    standing.used_s += planning.times.overhead(setting.at) + exposure_of(run);
    standing.sample.push_back(std::move(run));
}

Interval spread_of(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return {values[values.size() / 2], values[values.size() / 20], values[values.size() - 1 - values.size() / 20]};
}

}  // namespace

double exposure_of(const RunSample& run) {
    double longest = -HUGE_VAL;
    for (const auto* times : {&run.exact, &run.survivors}) {
        for (const double time : *times) longest = std::max(longest, time);
    }
    return life_seconds(longest);
}

Rehearsal rehearse(const Planning& planning, const Settings& design, const LifeSource& lives, Random& random) {
    Rehearsal rehearsal;
    Standing& standing = rehearsal.standing;
    for (auto run = design.begin(); run != design.end(); ++run)
        carry_out(planning, *run, planning.spec.stop_early ? Settings{run + 1, design.end()} : Settings{},
                  lives(*run, random), standing);
    for (; planning.spec.adaptive; ++standing.chosen) {
        const Decision decision = decide(planning, standing);
        rehearsal.doubted |= !decision.doubt.empty();
        if (!decision.next) break;
        carry_out(planning, decision.next->setting, {}, lives(decision.next->setting, random), standing);
    }
    return rehearsal;
}

LifeSource draw_from_prior(const Planning& planning, Random& random) {
    Belief truth = believe(planning, planning.terms, {});
    for (Index i = 0; i < truth.mean.size(); ++i) truth.mean[i] += std::sqrt(truth.covariance(i, i)) * random.normal();
    truth.scatter.run_sd = truth.run_sds[random.below(truth.run_sds.size())];
    return [truth, count = planning.specimens](const Setting& setting, Random& chance) {
        const auto [family, sigma, run_sd] = truth.scatter;
        const double location = truth.x(setting.point).dot(truth.mean) + run_sd * chance.normal();
        std::vector<double> lives(static_cast<std::size_t>(count));
        for (double& life : lives) life = life_seconds(location + sigma * standard_quantile(family, chance.uniform()));
        return lives;
    };
}

Prospect prospect_of(const Planning& planning, const Settings& design, const std::function<LifeSource(Random&)>& law,
                     int campaigns) {
    std::vector<double> times, runs, precisions;
    double too_few = 0;
    for (int i = 0; i < campaigns; ++i) {
        Random random{1, static_cast<std::uint64_t>(i)};
        const Standing standing = rehearse(planning, design, law(random), random).standing;
        times.push_back(standing.used_s);
        runs.push_back(standing.runs);
        precisions.push_back(precision_of(fitted_b10(planning, standing.sample)));
        too_few += runs_with_failures(standing.sample) <= planning.terms.size() ? 1 : 0;
    }
    return {campaigns, spread_of(times), spread_of(runs), spread_of(precisions), too_few / campaigns};
}

}  // namespace twistbench
