#include "model/plan/design_criterion.hpp"

#include <algorithm>

#include "model/math/distributions.hpp"
#include "model/plan/hazard.hpp"
#include "model/sample.hpp"

namespace twistbench {
namespace {

/// The mean of a very uncertain life is ruled by its far tail, where an operator would have skipped the run.
constexpr double most_variance_of_cost = 0.5;
/// Added to every run's time, so that none is free.
constexpr double least_cost_s = 1;

}  // namespace

DesignCriterion DesignCriterion::for_b10(const Planning& planning, const Posterior& posterior) {
    std::vector<Vector> estimands;
    estimands.reserve(planning.targets.size());
    for (const Setting& target : planning.targets) estimands.push_back(posterior.x(target.point));
    return {planning, posterior, Goal::b10, estimands};
}

DesignCriterion DesignCriterion::for_terms(const Planning& planning, const Posterior& posterior, Index first_term) {
    const Index terms = posterior.mean.size();
    std::vector<Vector> estimands;
    for (Index term = first_term; term < terms; ++term) estimands.emplace_back(Vector::Unit(terms, term));
    return {planning, posterior, Goal::coefficients, estimands};
}

DesignCriterion::DesignCriterion(const Planning& planning, const Posterior& posterior, Goal goal,
                                 const std::vector<Vector>& estimands)
    : planning_{planning},
      posterior_{posterior},
      goal_{goal},
      last_failure_z_{z_at_hazard(posterior.scatter.family, mean_hazard_until(planning.failures, planning.specimens))} {
    // The mean of aᵀ·C·a over the estimands a.
    for (const Vector& estimand : estimands) {
        cross_covariances_.push_back(fitted_values(posterior.covariance, estimand));
        variance_ += estimand.dot(cross_covariances_.back()) / static_cast<double>(estimands.size());
    }
    variance_ += variance_from_scatter(0, 0);
}

double DesignCriterion::variance_from_scatter(double more_between_runs, double more_within_runs) const {
    if (goal_ == Goal::coefficients) return 0;

    // The delta method. B10 lies about 1.28 total standard deviations below the mean log life:
    //   ln B10 ≈ μ + σ·E[z] - 1.28·√(run_sd² + w),   where w = σ²·Var[z]
    // These are its derivatives, but for their sign, by run_sd² and by ln σ.
    constexpr double sds_below_mean = 1.28;
    const Scatter& scatter = posterior_.scatter;
    const double within = scatter.sigma * scatter.sigma * standard_variance(scatter.family);
    const double by_run_variance = sds_below_mean / (2 * std::sqrt(scatter.run_sd * scatter.run_sd + within));
    const double by_log_sigma = 2 * within * by_run_variance - scatter.sigma * standard_mean(scatter.family);

    // With ν degrees of freedom, Var[s²] = 2·s⁴/ν and Var[ln s] = 1/(2ν).
    const double variance_of_runs = posterior_.sampling_variance(planning_.failures);
    const double df_between = posterior_.df_between_runs + more_between_runs;
    const double df_within = posterior_.df_within_runs + more_within_runs;
    const double from_run_sd = 2 * std::pow(by_run_variance * variance_of_runs, 2) / df_between;
    const double from_sigma = by_log_sigma * by_log_sigma / (2 * df_within);
    return from_run_sd + from_sigma;
}

/// An observation at x with the information w takes (aᵀ·C·x)²·w / (1 + w·xᵀ·C·x) off the variance of the estimand a.
double DesignCriterion::gain_in_coefficients(const Vector& x, double model_variance, double information) const {
    double mean_square = 0;
    for (const Vector& cross_covariance : cross_covariances_) {
        mean_square += std::pow(cross_covariance.dot(x), 2) / static_cast<double>(cross_covariances_.size());
    }
    return mean_square * information / (1 + information * model_variance);
}

/// Those that the stop rule waits for, or those that come before max_exposure if log lives are about normal.
double DesignCriterion::expected_failures(double location, double location_variance) const {
    const auto awaited = static_cast<double>(planning_.failures);
    if (!std::isfinite(planning_.max_exposure_s)) return awaited;

    const Scatter& scatter = posterior_.scatter;
    const double above_mean =
        log_life(planning_.max_exposure_s) - location - scatter.sigma * standard_mean(scatter.family);
    const double sd = std::sqrt(location_variance + scatter.sigma * scatter.sigma * standard_variance(scatter.family));
    return std::min(awaited, planning_.specimens * normal_cdf(above_mean / sd));
}

Proposal DesignCriterion::evaluate(const Setting& setting) const {
    const Scatter& scatter = posterior_.scatter;
    const Vector x = posterior_.x(setting.point);
    const double location = x.dot(posterior_.mean);
    const double model_variance = quadratic_form(posterior_.covariance, x);
    const double location_variance = std::min(model_variance + scatter.run_sd * scatter.run_sd, most_variance_of_cost);

    // The mean of a lognormal time is exp(μ + v/2).
    const double last_failure_s = life_seconds(location + scatter.sigma * last_failure_z_ + location_variance / 2);
    Proposal run{.setting = setting,
                 .time_s = planning_.times.overhead(setting.at),
                 .exposure_s = std::min(last_failure_s, planning_.max_exposure_s),
                 .life_is_predictable = is_informative(model_variance),
                 .failures = static_cast<double>(planning_.failures),
                 .variance = variance_};

    // With no basis for its life, a run is ranked as if its specimens failed at once.
    if (run.life_is_predictable) {
        run.failures = expected_failures(location, location_variance);
        run.time_s += run.exposure_s;
    }
    run.time_s += least_cost_s;

    // The first failure places the run among the others, and the rest show the scatter within it.
    const double information = 1 / posterior_.sampling_variance(run.failures);
    const double from_scatter_after =
        variance_from_scatter(std::min(run.failures, 1.0), std::max(0.0, run.failures - 1));
    run.gain = gain_in_coefficients(x, model_variance, information) + variance_from_scatter(0, 0) - from_scatter_after;
    return run;
}

std::optional<Proposal> DesignCriterion::best_run(const std::vector<Condition>& vetoed, double within_s) const {
    std::optional<Proposal> best;
    double best_gain_per_second = 0;
    for (const Setting& candidate : planning_.candidates) {
        const bool is_vetoed = std::find(vetoed.begin(), vetoed.end(), candidate.at) != vetoed.end();
        if (is_vetoed) continue;

        const Proposal run = evaluate(candidate);
        const bool fits = run.time_s <= within_s;
        if (fits && run.gain_per_second() > best_gain_per_second) {
            best = run;
            best_gain_per_second = run.gain_per_second();
        }
    }
    return best;
}

double DesignCriterion::gain_of_waiting(const Vector& x, int failures, int more) const {
    const double information =
        1 / posterior_.sampling_variance(failures + more) - 1 / posterior_.sampling_variance(failures);
    const double in_coefficients = gain_in_coefficients(x, quadratic_form(posterior_.covariance, x), information);
    return in_coefficients + variance_from_scatter(0, 0) - variance_from_scatter(0, more);
}

}  // namespace twistbench
