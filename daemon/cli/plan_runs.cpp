#include "daemon/cli/plan_runs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/planning.hpp"
#include "config/true_law.hpp"
#include "drivers/sim/specimens.hpp"
#include "model/plan/completed_runs.hpp"
#include "model/plan/design_reach.hpp"
#include "model/plan/form_check.hpp"
#include "model/plan/grid.hpp"
#include "model/plan/next_run.hpp"
#include "model/plan/precision.hpp"

namespace twistbench {
namespace {

constexpr int usual_listed_runs = 5;
constexpr int most_listed_runs = 100;
constexpr int least_rehearsals = 20;
constexpr int usual_rehearsals = 200;
constexpr int most_rehearsals = 100'000;

/// Fewer for a large design, so that the answer does not take long.
int default_rehearsals(const Planning& planning, const Campaign& campaign) {
    constexpr double affordable_specimen_fits = 1e6;
    const auto runs = static_cast<double>(campaign.runs.size());
    double specimen_fits = runs * planning.specimens;
    // Each run that the planner adds is the best of many, and costs more with each term and each cell.
    if (planning.spec.adaptive && !planning.mix.empty()) return least_rehearsals;
    if (planning.spec.adaptive && count_combinations(planning.grid) > most_candidates) return least_rehearsals;
    // With the early stop, each breakdown refits all the runs before it.
    if (planning.spec.stop_early) specimen_fits *= runs;

    const double affordable = affordable_specimen_fits / specimen_fits;
    return static_cast<int>(std::clamp<double>(affordable, least_rehearsals, usual_rehearsals));
}

void add_rehearsals(const Arguments& arguments, const Planning& planning, const Campaign& campaign, Plan& plan) {
    const bool has_prior = planning.spec.prior.life_s.has_value();
    const LifeSource published_pairs = [&](const Setting& run, Random& random) {
        return draw_lives({}, run.at, planning.specimens, random);
    };
    const auto draw_law = [&](Random& random) {
        return has_prior ? draw_from_prior(planning, random) : published_pairs;
    };
    const int campaigns = arguments.integer("--rehearsals", least_rehearsals, most_rehearsals)
                              .value_or(default_rehearsals(planning, campaign));
    const Settings design = settings_of(planning, campaign.runs);
    plan.design = rehearse_many(planning, design, draw_law, campaigns, plan.calendar);

    if (const auto beyond = terms_beyond_design(planning, design)) plan.notes.push_back(*beyond);
    if (!has_prior) {
        plan.notes.emplace_back(
            "There is no [prior], so the simulation takes the specimens to be like the published twisted pairs. Yours "
            "may last far longer.");
    }
    const Coding published = TrueLaw::published_coding();
    const auto moves_life = [&](Factor factor) { return published.has(factor); };
    if (!has_prior && !std::ranges::all_of(planning.coding.factors(), moves_life)) {
        plan.notes.emplace_back(
            "In that simulation, only the voltage, the frequency and the temperature move the life.");
    }
    constexpr double negligible_share = 0.05;
    if (plan.design->share_without_spare_runs > negligible_share) {
        plan.notes.emplace_back(
            "The design may leave no run to estimate the scatter between runs. Its precision then rests on the prior "
            "of that scatter. Add center points or replicates.");
    }
}

void add_present_precision(const Planning& planning, const Sample& sample, Plan& plan) {
    plan.precision = fitted_precision(planning, sample);
    if (std::isfinite(plan.precision) && spare_runs(planning, sample) <= 0) {
        plan.notes.emplace_back(
            "There are no more runs than terms, so the present precision rests on the prior of the scatter between "
            "runs.");
    }
}

void add_notes_on_runs(const Planning& planning, const Sample& sample, Plan& plan) {
    const bool adds_little = plan.runs.empty() || plan.runs.front().narrowing() < least_narrowing;
    if (adds_little) {
        plan.notes.emplace_back("No run would add much. If few specimens fail, max_exposure is too short.");
    }

    if (const auto warning = form_warning_for(planning, sample)) plan.notes.push_back(*warning);

    if (!std::ranges::all_of(plan.runs, &Proposal::life_is_predictable)) {
        plan.notes.emplace_back(
            "Where no time is given, there is no basis for the life, and the run is ranked without its exposure.");
    }
}

void add_notes_on_model(const Planning& planning, const AnalysisSpec& analysis, Plan& plan) {
    const auto is_target = [&](const PredictSpec& prediction) {
        return std::ranges::find(planning.targets, prediction.at, &Setting::at) != planning.targets.end();
    };
    if (analysis.predictions.empty()) {
        plan.notes.emplace_back(
            "There is no [[predict]] and no --voltage or the like, so the plan is for B10 at the corners of the "
            "domain.");
    } else if (!std::ranges::all_of(analysis.predictions, is_target)) {
        plan.notes.emplace_back(
            "A use condition is left out, as it lacks a level or has one that the model cannot take, such as one below "
            "a threshold. With none left, the plan is for B10 at the corners of the domain.");
    }

    for (const Factor factor : planning.coding.factors()) {
        if (!has_open_threshold(factor, analysis)) continue;
        plan.notes.push_back(
            fmt::format("The {} threshold is not known, so the plan allows for a bend with the term "
                        "{}. Near the threshold, lives are longer than it expects.",
                        factor.name(), Term::product_of({factor, factor}).name()));
    }
}

}  // namespace

Plan plan_for(const Arguments& arguments, const DataSet& data, const Planning& planning, const Calendar& calendar) {
    const Sample sample = planning_sample(planning, data.table);
    const int count = arguments.integer("--runs", 1, most_listed_runs).value_or(usual_listed_runs);
    Plan plan{.runs = next_runs(planning, sample, count, data.vetoed, calendar),
              .simulated = std::ranges::any_of(data.table, &SpecimenResult::simulated),
              .calendar = calendar,
              .night = plan_night(arguments, data, planning, calendar, count)};

    add_notes_on_model(planning, data.campaign.analysis, plan);
    add_present_precision(planning, sample, plan);
    add_notes_on_runs(planning, sample, plan);

    const bool is_untried_design = sample.empty() && !data.campaign.runs.empty();
    if (is_untried_design) add_rehearsals(arguments, planning, data.campaign, plan);
    return plan;
}

}  // namespace twistbench
