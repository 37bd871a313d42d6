#include "model/plan/exposure_sampler.hpp"

#include <algorithm>
#include <cmath>

#include "model/math/distributions.hpp"
#include "model/plan/design_criterion.hpp"
#include "model/plan/hazard.hpp"
#include "model/sample.hpp"

namespace twistbench {
namespace {

constexpr int sigma_strata = 7;
constexpr std::size_t most_simulated_runs = 64;

/// With ν degrees of freedom, ln σ is about normal with the variance 1/(2ν).
std::vector<double> equally_likely_sigmas(const Posterior& posterior) {
    std::vector<double> sigmas;
    for (int stratum = 0; stratum < sigma_strata; ++stratum) {
        const double z = normal_quantile((stratum + 0.5) / sigma_strata);
        sigmas.push_back(posterior.scatter.sigma * std::exp(z / std::sqrt(2 * posterior.df_within_runs)));
    }
    return sigmas;
}

std::vector<double> running_sum_of_evidence(const std::vector<RunLocation>& locations) {
    double highest = locations.front().log_evidence();
    for (const RunLocation& location : locations) highest = std::max(highest, location.log_evidence());

    std::vector<double> sums;
    double sum = 0;
    for (const RunLocation& location : locations) {
        const double log_weight = location.log_evidence() - highest;
        if (std::isfinite(log_weight)) sum += std::exp(log_weight);
        sums.push_back(sum);
    }
    return sums;
}

}  // namespace

ExposureSampler::ExposureSampler(const Planning& planning, const Posterior& posterior, const EarlyStopRule* early_stop,
                                 const std::optional<CurrentRun>& current)
    : planning_{planning},
      posterior_{posterior},
      early_stop_{early_stop},
      current_{current},
      with_current_{posterior},
      covariance_root_{cholesky_factor(posterior.covariance)},
      sigmas_{equally_likely_sigmas(posterior)} {
    if (current) locate_current_run();
}

void ExposureSampler::locate_current_run() {
    const Point& point = current_->setting.point;
    current_x_ = posterior_.x(point);
    const double prior_mean = current_x_.dot(posterior_.mean);
    const double prior_variance = posterior_.predictive_variance(current_x_);
    current_gain_ = fitted_values(posterior_.covariance, current_x_) / prior_variance;

    for (const double sigma : sigmas_) {
        const Scatter scatter{.family = posterior_.scatter.family, .sigma = sigma};
        current_locations_.emplace_back(current_->seen, scatter, prior_mean, prior_variance);
    }
    cumulative_evidence_ = running_sum_of_evidence(current_locations_);

    const auto failures = static_cast<int>(current_->seen.failures());
    if (failures > 0) with_current_.anticipate_run(current_x_, failures);

    const double location = current_locations_[sigma_strata / 2].mean();
    const int last = last_failure(point, location, failures, failures + current_->alive);
    awaited_failures_ = std::min(last - failures, current_->alive);
}

int ExposureSampler::last_failure(const Point& point, double location, int failures, int specimens) const {
    if (early_stop_ == nullptr) return planning_.failures;
    return early_stop_->expected_last_failure(point, location, failures, specimens);
}

std::vector<FutureRun> ExposureSampler::prepare(const Settings& runs, const BenchTimes& times) const {
    const std::size_t count = std::min(runs.size(), most_simulated_runs);
    const auto criterion = DesignCriterion::for_b10(planning_, with_current_);

    std::vector<FutureRun> prepared;
    for (std::size_t i = 0; i < count; ++i) {
        const Setting& run = runs[i * runs.size() / count];
        const Vector x = posterior_.x(run.point);
        prepared.push_back({.x = x,
                            .life_is_predictable = with_current_.can_predict(x),
                            .failures = last_failure(run.point, x.dot(posterior_.mean), 0, planning_.specimens),
                            .expected_s = criterion.evaluate(run).time_s,
                            .overhead_s = times.overhead(run.at),
                            .way_back_s = times.way_back(run.at),
                            .weight = static_cast<double>(runs.size()) / static_cast<double>(count)});
    }
    return prepared;
}

std::size_t ExposureSampler::draw_sigma_stratum() {
    if (!current_) return static_cast<std::size_t>(random_.uniform() * sigma_strata);

    const double pick = random_.uniform() * cumulative_evidence_.back();
    const auto reached = std::lower_bound(cumulative_evidence_.begin(), cumulative_evidence_.end(), pick);
    return static_cast<std::size_t>(reached - cumulative_evidence_.begin());
}

void ExposureSampler::draw_life_law() {
    stratum_ = draw_sigma_stratum();

    Vector normals{posterior_.mean.size()};
    for (double& value : normals) value = random_.normal();
    coefficients_ = posterior_.mean + fitted_values(covariance_root_, normals);
}

Range<double> ExposureSampler::draw_remaining_exposure() {
    if (!current_) return {};

    // Matheron's rule makes the coefficients a draw given this location: β += gain · (location - x·β - run effect).
    const double location = current_locations_.at(stratum_).quantile(random_.uniform());
    const double run_effect = posterior_.scatter.run_sd * random_.normal();
    coefficients_ += current_gain_ * (location - current_x_.dot(coefficients_) - run_effect);

    if (awaited_failures_ <= 0) return {};

    const double z_now = (log_life(current_->exposure_s) - location) / sigmas_.at(stratum_);
    const double outlived = cumulative_hazard(posterior_.scatter.family, z_now);
    const double hazard = outlived + draw_hazard_until(awaited_failures_, current_->alive);
    const Range<double> end = exposure_at(with_current_.can_predict(current_x_), location, hazard);
    return {std::max(0.0, end.low - current_->exposure_s), std::max(0.0, end.high - current_->exposure_s)};
}

Range<double> ExposureSampler::draw_exposure(const FutureRun& run) {
    const double hazard = draw_hazard_until(run.failures, planning_.specimens);
    const double run_effect = posterior_.scatter.run_sd * random_.normal();
    return exposure_at(run.life_is_predictable, run.x.dot(coefficients_) + run_effect, hazard);
}

double ExposureSampler::draw_hazard_until(int failures, int alive) {
    // A run of many specimens takes many logarithms, so earlier draws are used again once there are enough.
    std::vector<double>& drawn = drawn_hazards_[{failures, alive}];
    if (drawn.size() == draws) return drawn[random_.below(draws)];

    // The gap to each failure is exponential, at the rate of the specimens that are left.
    double hazard = 0;
    for (int failed = 0; failed < failures; ++failed) hazard -= std::log(random_.uniform()) / (alive - failed);
    drawn.push_back(hazard);
    return hazard;
}

Range<double> ExposureSampler::exposure_at(bool life_is_predictable, double location, double hazard) const {
    if (!life_is_predictable) return {0, planning_.max_exposure_s};

    const double z = z_at_hazard(posterior_.scatter.family, hazard);
    const double end_s = std::min(life_seconds(location + sigmas_.at(stratum_) * z), planning_.max_exposure_s);
    return {end_s, end_s};
}

}  // namespace twistbench
