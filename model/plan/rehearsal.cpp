#include "model/plan/rehearsal.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <utility>

#include "model/math/distributions.hpp"
#include "model/plan/early_stop.hpp"
#include "model/plan/next_run.hpp"
#include "model/plan/posterior.hpp"
#include "model/plan/precision.hpp"

namespace twistbench {
namespace {

/// What is seen of specimens with these lives, until a stop rule ends their run.
RunSample observe_run(const Planning& planning, const CompletedRuns& completed, const Setting& setting,
                      const Settings& planned, std::vector<double> lives_s) {
    RunSample run{.number = next_run_number(completed), .stress = setting.at, .point = setting.point};
    const auto censor_rest_at = [&](double exposure_s) {
        run.survivors.assign(lives_s.size() - run.exact.size(), log_life(exposure_s));
    };

    std::sort(lives_s.begin(), lives_s.end());
    for (const double life_s : lives_s) {
        if (life_s > planning.max_exposure_s) {
            censor_rest_at(planning.max_exposure_s);
            break;
        }
        run.exact.push_back(log_life(life_s));
        censor_rest_at(life_s);

        if (std::ssize(run.exact) == planning.failures) break;
        if (planning.spec.stop_early && reason_to_stop(planning, completed, run, planned)) break;
    }
    return run;
}

void complete_run(const Planning& planning, RunSample run, CompletedRuns& completed) {
    ++completed.count;
    completed.used_s += planning.times.overhead(run.stress) + exposure_of(run);
    completed.sample.push_back(std::move(run));
}

Interval median_and_90_percent(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    const std::size_t tail = values.size() / 20;
    return {.value = values[values.size() / 2], .low = values[tail], .high = values[values.size() - 1 - tail]};
}

}  // namespace

double exposure_of(const RunSample& run) {
    double longest = -HUGE_VAL;
    for (const double time : run.exact) longest = std::max(longest, time);
    for (const double time : run.survivors) longest = std::max(longest, time);
    return life_seconds(longest);
}

Rehearsal rehearse(const Planning& planning, const Settings& design, const LifeSource& lives, Random& random) {
    Rehearsal rehearsal;
    CompletedRuns& completed = rehearsal.runs;
    const auto carry_out = [&](const Setting& setting, const Settings& planned) {
        complete_run(planning, observe_run(planning, completed, setting, planned, lives(setting, random)), completed);
    };

    for (auto run = design.begin(); run != design.end(); ++run) {
        // Only the early stop looks ahead, and copying the rest of a large design for each run is slow.
        Settings planned;
        if (planning.spec.stop_early) planned.assign(run + 1, design.end());
        carry_out(*run, planned);
    }
    if (!planning.spec.adaptive) return rehearsal;

    while (true) {
        const Decision decision = decide(planning, completed);
        if (decision.form_warning) rehearsal.had_form_warning = true;
        if (!decision.next) return rehearsal;

        carry_out(decision.next->setting, {});
        ++completed.chosen;
    }
}

LifeSource draw_from_prior(const Planning& planning, Random& random) {
    const Posterior prior = posterior_from(planning, planning.terms, {});

    // Before any data the coefficients are independent.
    Vector coefficients = prior.mean;
    for (Index i = 0; i < coefficients.size(); ++i) {
        coefficients[i] += std::sqrt(prior.covariance(i, i)) * random.normal();
    }
    Scatter scatter = prior.scatter;
    scatter.run_sd = prior.run_sds[random.below(prior.run_sds.size())];

    const auto specimens = static_cast<std::size_t>(planning.specimens);
    return [terms = planning.terms, coefficients, scatter, specimens](const Setting& setting, Random& chance) {
        const double location = term_values(terms, setting.point).dot(coefficients) + scatter.run_sd * chance.normal();
        std::vector<double> lives_s(specimens);
        for (double& life_s : lives_s) {
            life_s = life_seconds(location + scatter.sigma * standard_quantile(scatter.family, chance.uniform()));
        }
        return lives_s;
    };
}

RehearsalSummary rehearse_many(const Planning& planning, const Settings& design,
                               const std::function<LifeSource(Random&)>& draw_law, int campaigns) {
    std::vector<double> times_s;
    std::vector<double> run_counts;
    std::vector<double> precisions;
    double without_spare_runs = 0;
    for (int campaign = 0; campaign < campaigns; ++campaign) {
        Random random{1, static_cast<std::uint64_t>(campaign)};
        const LifeSource lives = draw_law(random);
        const CompletedRuns completed = rehearse(planning, design, lives, random).runs;

        times_s.push_back(completed.used_s);
        run_counts.push_back(completed.count);
        precisions.push_back(fitted_precision(planning, completed.sample));
        if (spare_runs(planning, completed.sample) <= 0) ++without_spare_runs;
    }
    return {.campaigns = campaigns,
            .time_s = median_and_90_percent(times_s),
            .runs = median_and_90_percent(run_counts),
            .precision = median_and_90_percent(precisions),
            .share_without_spare_runs = without_spare_runs / campaigns};
}

}  // namespace twistbench
