#include "model/plan/steering.hpp"

#include <fmt/format.h>

#include "model/fit/regression.hpp"
#include "model/plan/appraisal.hpp"
#include "model/plan/form_check.hpp"
#include "model/plan/run_location.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// With fewer runs to spare, the scatter between them often comes out small by chance, and so does the interval.
constexpr double least_spare_runs = 4;

bool is_check_due(const AdaptiveSpec& spec, int chosen) {
    return std::lround((chosen + 1) * spec.check_share) > std::lround(chosen * spec.check_share);
}

/// The factor that the belief expects between B10 and its bounds.
double expected_precision(const Planning& planning, const Appraisal& appraisal, double spare) {
    return spare < least_spare_runs
               ? INFINITY
               : std::exp(student_quantile((1 + planning.confidence) / 2, spare) * std::sqrt(appraisal.variance()));
}

/// Ever shorter runs, for the futures in which the others have left some of the budget over.
void add_fillers(const Appraisal& appraisal, const Standing& standing, Settings& runs) {
    for (auto run = appraisal.best(standing.vetoed); run; run = appraisal.best(standing.vetoed, 0.75 * run->time_s))
        runs.insert(runs.end(), 2, run->setting);
}

/// Whether the planner could add a run if the open one ended now.
bool has_room_after(const Planning& planning, const Standing& standing, const RunSample& open) {
    const auto& spec = planning.spec.adaptive;
    const double least_s = standing.used_s + planning.times.overhead(open.stress) +
                           life_seconds(open.survivors.front()) + planning.times.overhead({});
    // The open run's number is its place in the design, and says nothing of how many runs came before it.
    const int runs_so_far = standing.runs + 1;
    return spec && runs_so_far < spec->max_runs && least_s < spec->budget_s.value_or(INFINITY);
}

std::string explain(const Proposal& run, bool is_check, int number) {
    const std::string cost =
        run.known ? "in about " + show_seconds(run.time_s) : "in a time that the data cannot tell yet";
    return fmt::format("Run {} is to be at {}. {} by {:.0f} % {}, the most for its bench time.", number,
                       show(run.setting.at),
                       is_check ? "It checks the model's form, and narrows the terms that the model lacks"
                                : "It should narrow the bounds on B10",
                       100 * run.narrowing(), cost);
}

}  // namespace

std::vector<Proposal> next_runs(const Planning& planning, const Sample& sample, int count,
                                const std::vector<Condition>& vetoed) {
    Belief belief = believe(planning, planning.terms, sample);
    const Belief now = belief;
    std::vector<Proposal> runs;
    while (std::ssize(runs) < count) {
        auto best = Appraisal{planning, belief}.best(vetoed);
        if (!best) break;
        const Vector x = belief.x(best->setting.point);
        best->known = now.knows(x);
        belief.expect(x, best->failures);
        runs.push_back(*best);
    }
    return runs;
}

std::vector<Interval> fitted_b10(const Planning& planning, const Sample& sample) {
    std::vector<Interval> lives;
    try {
        const Regression fit = fit_regression(planning.model, planning.terms, sample, planning.confidence);
        if (!fit.missing.empty()) return {};
        for (const Setting& target : planning.targets) lives.push_back(fit.law->quantile(fit.x(target.point), 0.1));
    } catch (const NotEstimable&) {
        return {};
    }
    return lives;
}

double precision_of(const std::vector<Interval>& log_lives) {
    double widest = log_lives.empty() ? INFINITY : 0;
    for (const Interval& life : log_lives) widest = std::max({widest, life.high - life.value, life.value - life.low});
    return std::exp(widest);
}

Decision decide(const Planning& planning, const Standing& standing) {
    const AdaptiveSpec& spec = planning.spec.adaptive.value();
    Decision decision{.doubt = doubt_about_form(planning, standing.sample)};
    const auto ending = [&](std::string reason) {
        decision.reason = "The campaign ends: " + std::move(reason) +
                          (decision.doubt.empty() ? "." : ". The runs contradict the model, though.");
        return decision;
    };
    const Belief belief = believe(planning, planning.terms, standing.sample);
    const Appraisal appraisal{planning, belief};
    // The fit alone would stop whenever its runs happen to agree, and such intervals hold the truth too seldom.
    if (spec.precision &&
        expected_precision(planning, appraisal, spare_runs(planning, standing.sample)) <= *spec.precision) {
        if (const double reached = precision_of(fitted_b10(planning, standing.sample)); reached <= *spec.precision)
            return ending(
                fmt::format("B10 is known within a factor of {:.3g}, and {:g} was wanted", reached, *spec.precision));
    }
    if (standing.runs >= spec.max_runs) return ending(fmt::format("it has had its max_runs of {}", spec.max_runs));
    if (const auto best = appraisal.best(standing.vetoed); !best || best->narrowing() < least_narrowing)
        return ending(
            "no allowed run would narrow the bounds on B10 any more. If few specimens have failed, max_exposure is too "
            "short");
    const double left_s = spec.budget_s.value_or(INFINITY) - standing.used_s;
    if (const Terms all = with_rivals(planning);
        is_check_due(spec, standing.chosen) && all.size() > planning.terms.size()) {
        decision.next = Appraisal{planning, believe(planning, all, standing.sample), std::ssize(planning.terms)}.best(
            standing.vetoed, left_s);
        decision.is_check = decision.next.has_value();
    }
    if (!decision.next) decision.next = appraisal.best(standing.vetoed, left_s);
    if (!decision.next)
        return ending(fmt::format("{} of its budget of {} are used, and no further run fits",
                                  show_seconds(standing.used_s), show_seconds(*spec.budget_s)));
    decision.reason = explain(*decision.next, decision.is_check, standing.runs + 1);
    return decision;
}

std::string reason_to_stop(const Planning& planning, const Standing& standing, const RunSample& open,
                           const Settings& planned) {
    const auto failures = static_cast<int>(open.failures());
    if (failures < Patience::least_failures || failures >= planning.failures || open.survivors.empty() ||
        (planned.empty() && !has_room_after(planning, standing, open)))
        return {};
    Sample ended = standing.sample;
    ended.push_back(open);
    const Belief belief = believe(planning, planning.terms, ended);
    const double location = RunLocation{open, belief.scatter, open.survivors.front(), 100}.mean;
    const double hazard =
        cumulative_hazard(belief.scatter.family, (open.survivors.front() - location) / belief.scatter.sigma);
    const double worth = Patience{planning, belief, planned}.worth_of_waiting(
        open.point, location, failures, static_cast<int>(open.survivors.size()), hazard);
    if (!(worth < 1)) return {};
    return fmt::format(
        "Run {} ends early: waiting for its {} would buy {:.0f} % of the precision that a further run buys in the same "
        "time.",
        open.number, counted(open.survivors.size(), "survivor"), std::floor(100 * worth));
}

std::vector<Settings> foresee(const Planning& planning, const Standing& standing, const Settings& planned) {
    if (!planning.spec.adaptive) return {{}};
    const AdaptiveSpec& spec = *planning.spec.adaptive;
    const Belief now = believe(planning, planning.terms, standing.sample);
    std::vector<Settings> futures;
    for (const double run_sd : now.run_sds) {
        Belief belief = now;
        belief.scatter.run_sd = run_sd;
        belief.covariance *= belief.noise(planning.failures) / now.noise(planning.failures);
        double left_s = spec.budget_s.value_or(INFINITY) - standing.used_s;
        double spare = spare_runs(planning, standing.sample);
        Settings& added = futures.emplace_back();
        for (std::size_t done = 0; done < planned.size() || standing.runs + static_cast<int>(done) < spec.max_runs;
             ++done, ++spare) {
            const Appraisal appraisal{planning, belief};
            const bool is_planned = done < planned.size();
            if (!is_planned && spec.precision && expected_precision(planning, appraisal, spare) <= *spec.precision)
                break;
            const auto run = is_planned ? appraisal.appraise(planned[done]) : appraisal.best(standing.vetoed, left_s);
            if (!run) {
                add_fillers(appraisal, standing, added);
                break;
            }
            if (!is_planned) added.push_back(run->setting);
            left_s -= run->time_s;
            belief.expect(belief.x(run->setting.point), run->failures);
        }
    }
    return futures;
}

}  // namespace twistbench
