#include "model/plan/exposure_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "model/math/distributions.hpp"
#include "model/plan/coefficient_filter.hpp"
#include "model/plan/design_criterion.hpp"
#include "model/plan/hazard.hpp"
#include "model/plan/mixed_run.hpp"
#include "model/plan/run_estimates.hpp"
#include "model/sample.hpp"

namespace twistbench {
namespace {

constexpr int sigma_strata = 7;
constexpr std::size_t most_simulated_runs = 64;
/// Where the specimens of a run differ, each has to be drawn.
constexpr std::size_t most_simulated_specimens = 1024;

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

/// A column for each.
Matrix terms_at(const std::vector<Point>& points, const Posterior& posterior) {
    Matrix xs(posterior.mean.size(), std::ssize(points));
    for (std::size_t i = 0; i < points.size(); ++i) xs.col(static_cast<Index>(i)) = posterior.x(points[i]);
    return xs;
}

std::vector<Point> points_alive(const CurrentRun& run) {
    std::vector<Point> points;
    for (const RunSample& cell : run.seen) points.insert(points.end(), cell.size() - cell.failures(), cell.point);
    if (!run.seen.empty()) return points;

    for (const std::size_t cell : cells_of_specimens(run.setting.cells, run.alive)) {
        points.push_back(run.setting.cells[cell].point);
    }
    return points;
}

}  // namespace

ExposureSampler::ExposureSampler(const Planning& planning, const Posterior& posterior, const ProgramClocks& clocks,
                                 const BenchTimes& times, const EarlyStopRule* early_stop,
                                 const std::optional<CurrentRun>& current)
    : planning_{planning},
      posterior_{posterior},
      clocks_{clocks},
      times_{times},
      early_stop_{early_stop},
      current_{current},
      with_current_{posterior},
      covariance_root_{cholesky_factor(posterior.covariance)},
      sigmas_{equally_likely_sigmas(posterior)} {
    if (!current) return;
    current_clock_ = clocks.clock_of(current->setting);
    current_age_s_ = current_clock_ ? current_clock_->equivalent_s(current->exposure_s) : current->exposure_s;
    if (current->setting.is_mixed()) {
        locate_mixed_run();
    } else {
        locate_current_run();
    }
}

void ExposureSampler::locate_mixed_run() {
    const Scatter& scatter = posterior_.scatter;
    const CoefficientFilter before{.mean = posterior_.mean, .covariance = posterior_.covariance};
    CoefficientFilter joint = before.with_run_effect(scatter.run_sd * scatter.run_sd);
    observe_cells(joint, current_->seen, posterior_.terms, scatter);

    // Only failures make a life predictable.
    std::vector<CellObservation> failed;
    for (const RunSample& cell : current_->seen) {
        const auto failures = static_cast<double>(cell.failures());
        if (failures > 0) {
            failed.push_back({.x = posterior_.x(cell.point), .variance = posterior_.cell_variance(failures)});
        }
    }
    CoefficientFilter after = before;
    after.observe_run(failed, scatter.run_sd * scatter.run_sd);
    with_current_.covariance = std::move(after.covariance);

    const std::vector<Point> alive = points_alive(*current_);
    const auto is_predictable = [&](const Point& point) { return with_current_.can_predict(posterior_.x(point)); };
    mixed_ = {.mean = joint.mean,
              .covariance_root = cholesky_factor(joint.covariance),
              .alive_xs = terms_at(alive, posterior_),
              .life_is_predictable = std::ranges::all_of(alive, is_predictable)};
    const int failures_left = planning_.failures - static_cast<int>(failures_in(current_->seen));
    awaited_failures_ = std::min(failures_left, static_cast<int>(alive.size()));
}

void ExposureSampler::locate_current_run() {
    const RunSample seen = current_->seen.empty() ? RunSample{} : current_->seen.front();
    current_x_ = posterior_.x(current_->setting.point);
    const double prior_mean = current_x_.dot(posterior_.mean);
    const double prior_variance = posterior_.predictive_variance(current_x_);
    current_gain_ = fitted_values(posterior_.covariance, current_x_) / prior_variance;

    for (const double sigma : sigmas_) {
        const Scatter scatter{.family = posterior_.scatter.family, .sigma = sigma};
        current_locations_.emplace_back(seen, scatter, prior_mean, prior_variance);
    }
    cumulative_evidence_ = running_sum_of_evidence(current_locations_);

    const auto failures = static_cast<int>(seen.failures());
    if (failures > 0) with_current_.anticipate_run(current_x_, failures);

    const double location = current_locations_[sigma_strata / 2].mean();
    const int last = last_failure(current_->setting, location, failures, failures + current_->alive);
    awaited_failures_ = std::min(last - failures, current_->alive);
}

int ExposureSampler::last_failure(const Setting& run, double location, int failures, int specimens) const {
    if (early_stop_ == nullptr || run.program) return planning_.failures;
    return early_stop_->expected_last_failure(run.point, location, failures, specimens);
}

double ExposureSampler::way_back_s(const Setting& run) const {
    const std::shared_ptr<const ProgramClock> clock = clocks_.clock_of(run);
    return times_.way_back(clock ? clock->typical_levels().completed_by(run.at) : run.at);
}

std::vector<FutureRun> ExposureSampler::prepare(const Settings& runs, const Setting* previous) const {
    std::size_t count = std::min(runs.size(), most_simulated_runs);
    if (!planning_.mix.empty()) {
        count = std::min(count, most_simulated_specimens / static_cast<std::size_t>(planning_.specimens));
    }
    const auto criterion = DesignCriterion::for_b10(planning_, with_current_);

    std::vector<FutureRun> prepared;
    for (std::size_t i = 0; i < count; ++i) {
        const std::size_t place = i * runs.size() / count;
        const std::shared_ptr<const ProgramClock> clock = clocks_.clock_of(runs[place]);
        const Setting run = clock ? at_reference(runs[place], *clock) : runs[place];
        // In a selection, the one change of level before each run would stand for too many.
        const Setting* before = place > 0 ? &runs[place - 1] : previous;
        if (count < runs.size()) before = nullptr;

        FutureRun future{
            .x = posterior_.x(run.point),
            .life_is_predictable = with_current_.can_predict(run),
            .failures = planning_.failures,
            .expected_s = criterion.evaluate(run).time_s,
            .overhead_s = before != nullptr ? times_.overhead_after(before->at, run.at) : times_.overhead(run.at),
            .way_back_s = way_back_s(run),
            .weight = static_cast<double>(runs.size()) / static_cast<double>(count),
            .clock = clock};
        // A program may end far from where it began.
        future.overhead_s += future.way_back_s - times_.way_back(run.at);
        if (run.is_mixed()) {
            std::vector<Point> points;
            points.reserve(run.cells.size());
            for (const PlannedCell& cell : run.cells) points.push_back(cell.point);
            future.cell_xs = terms_at(points, posterior_);
            future.cell_of_specimen = cells_of_specimens(run.cells, planning_.specimens);
        } else {
            future.failures = last_failure(run, future.x.dot(posterior_.mean), 0, planning_.specimens);
        }
        prepared.push_back(std::move(future));
    }
    return prepared;
}

std::size_t ExposureSampler::draw_sigma_stratum() {
    if (cumulative_evidence_.empty()) return static_cast<std::size_t>(random_.uniform() * sigma_strata);

    const double pick = random_.uniform() * cumulative_evidence_.back();
    const auto reached = std::lower_bound(cumulative_evidence_.begin(), cumulative_evidence_.end(), pick);
    return static_cast<std::size_t>(reached - cumulative_evidence_.begin());
}

Vector ExposureSampler::draw_normals(Index count) {
    Vector normals{count};
    for (double& value : normals) value = random_.normal();
    return normals;
}

void ExposureSampler::draw_life_law() {
    stratum_ = draw_sigma_stratum();
    coefficients_ = posterior_.mean + fitted_values(covariance_root_, draw_normals(posterior_.mean.size()));
}

Range<double> ExposureSampler::draw_remaining_exposure() {
    if (!current_) return {};
    const double limit_s = current_->max_exposure_s.value_or(planning_.max_exposure_s);
    const Range<double> end_s = mixed_ ? draw_end_of_mixed_run() : draw_end_of_run();
    return time_until(end_s, current_clock_.get(), current_->exposure_s, limit_s);
}

Range<double> ExposureSampler::draw_exposure(const FutureRun& run) {
    return time_until(draw_end_of_future_run(run), run.clock.get(), 0, planning_.max_exposure_s);
}

Range<double> ExposureSampler::time_until(Range<double> end_s, const ProgramClock* clock, double from_s,
                                          double limit_s) const {
    const auto until = [&](double drawn_s) {
        if (clock == nullptr) return std::max(0.0, std::min(drawn_s, limit_s) - from_s);

        const double exposure_s = std::max(from_s, std::min(clock->exposure_s(drawn_s), limit_s));
        return exposure_s - from_s + clock->pauses_s(exposure_s, times_) - clock->pauses_s(from_s, times_);
    };
    return {until(end_s.low), until(end_s.high)};
}

Range<double> ExposureSampler::draw_end_of_mixed_run() {
    const MixedRun& run = mixed_.value();
    const Vector drawn = run.mean + fitted_values(run.covariance_root, draw_normals(run.mean.size()));
    coefficients_ = drawn.head(posterior_.mean.size());
    if (awaited_failures_ <= 0) return {};

    const double run_effect = drawn[drawn.size() - 1];
    const Vector locations = fitted_values(run.alive_xs, coefficients_).array() + run_effect;
    const double end =
        draw_time_of_failure(posterior_.scatter.family, sigmas_.at(stratum_), {locations.begin(), locations.end()},
                             awaited_failures_, log_life(current_age_s_), random_);
    return exposure_until(run.life_is_predictable, end);
}

Range<double> ExposureSampler::draw_end_of_run() {
    // Matheron's rule makes the coefficients a draw given this location: β += gain · (location - x·β - run effect).
    const double location = current_locations_.at(stratum_).quantile(random_.uniform());
    const double run_effect = posterior_.scatter.run_sd * random_.normal();
    coefficients_ += current_gain_ * (location - current_x_.dot(coefficients_) - run_effect);

    if (awaited_failures_ <= 0) return {};

    const double z_now = (log_life(current_age_s_) - location) / sigmas_.at(stratum_);
    const double outlived = cumulative_hazard(posterior_.scatter.family, z_now);
    const double hazard = outlived + draw_hazard_until(awaited_failures_, current_->alive);
    return exposure_at(with_current_.can_predict(current_x_), location, hazard);
}

Range<double> ExposureSampler::draw_end_of_future_run(const FutureRun& run) {
    if (!run.cell_of_specimen.empty()) {
        const double run_effect = posterior_.scatter.run_sd * random_.normal();
        const Vector of_cells = fitted_values(run.cell_xs, coefficients_);
        std::vector<double> locations;
        locations.reserve(run.cell_of_specimen.size());
        for (const std::size_t cell : run.cell_of_specimen) {
            locations.push_back(of_cells[static_cast<Index>(cell)] + run_effect);
        }
        const double end = draw_time_of_failure(posterior_.scatter.family, sigmas_.at(stratum_), std::move(locations),
                                                run.failures, -HUGE_VAL, random_);
        return exposure_until(run.life_is_predictable, end);
    }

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
    const double z = z_at_hazard(posterior_.scatter.family, hazard);
    return exposure_until(life_is_predictable, location + sigmas_.at(stratum_) * z);
}

Range<double> ExposureSampler::exposure_until(bool life_is_predictable, double log_end) {
    if (!life_is_predictable) return {0, HUGE_VAL};

    const double end_s = life_seconds(log_end);
    return {end_s, end_s};
}

}  // namespace twistbench
