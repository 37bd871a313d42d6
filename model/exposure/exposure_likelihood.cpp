#include "model/exposure/exposure_likelihood.hpp"

#include <cmath>
#include <iterator>
#include <numbers>

#include "model/exposure/stress_path.hpp"
#include "model/fit/run_effect.hpp"
#include "model/fit/run_likelihood.hpp"
#include "model/fit/standard_density.hpp"

// By the time t, a specimen has had the exposure E = ∫ exp(−x·β) dt, and ln E takes the place of ln t − x·β. With the
// run's effect b, its standardized life is z = u − τ·b, where u = τ·ln E. Its likelihood is:
//     failed at t             τ · f(z) · exp(−x(t)·β) / E
//     failed in a bracket     F(z_high) − F(z_low)
//     survived to t           1 − F(z)
// With m and C for the mean and covariance of x over the exposure, and J = (I, −β)ᵀ for τ·∂β/∂θ:
//     ∂u/∂θ = (−m, ln E + m·β)        ∂²u/∂θ² = J·C·Jᵀ / τ
// The derivatives of a run's integrated likelihood are moments over the posterior of b (Louis, JRSS B 44, 1982):
//     gradient = E[∂ℓ]                Hessian = E[∂²ℓ] + Cov[∂ℓ]
namespace twistbench {
namespace {

constexpr Index no_mark = -1;

Index mark_of(const RunSample& cell, double log_time) {
    return static_cast<Index>(cell.path->mark_at(log_time));
}

/// Adds the cell's lifespans, each as its ln E.
void add_as_exposures(const RunSample& cell, const PathExposure& exposure, RunSample& run) {
    const auto log_exposure = [&](double log_time) { return exposure.logs[mark_of(cell, log_time)]; };
    for (std::size_t i = 0; i < cell.exact.size(); ++i) {
        run.add_exact(log_exposure(cell.exact[i]), cell.exact_counts[i]);
    }
    for (std::size_t i = 0; i < cell.survivors.size(); ++i) {
        const double aged = log_exposure(cell.survivors[i]);
        if (aged != -HUGE_VAL) run.add_survivor(aged, cell.survivor_counts[i]);
    }
    for (std::size_t i = 0; i < cell.brackets.size(); ++i) {
        run.add_bracket({log_exposure(cell.brackets[i].low), log_exposure(cell.brackets[i].high)},
                        cell.bracket_counts[i]);
    }
}

}  // namespace

ExposureLikelihood::ExposureLikelihood(const RegressionLikelihood& regression, const Vector& natural)
    : regression_{regression},
      terms_{natural.size() - 1},
      tau_{natural[terms_]},
      coefficients_{natural.head(terms_) / tau_},
      slowness_gradient_{Vector::Zero(terms_)} {}

/// Sets the nodes. Returns the run's log-likelihood, but for the rates of aging at its failures.
double ExposureLikelihood::weigh_effects(const RunSample& as_exposures) {
    const RunLikelihood likelihood{regression_.family, as_exposures, tau_, std::log(tau_)};
    if (regression_.run_sd * tau_ < negligible_eta_sd) {
        nodes_.assign(1, {});
        return likelihood.at(0).value;
    }

    nodes_.clear();
    double mass = 0;
    const auto keep = [&](const RunEffectNode& node) {
        nodes_.push_back({.probability = node.share, .effect = node.eta / tau_});
        mass += node.share;
    };
    const double value = integrate_run_effect(likelihood, 0, tau_, regression_.run_sd, keep).value;
    for (EffectNode& node : nodes_) node.probability /= mass;
    return value;
}

void ExposureLikelihood::add_run(CellSpan cells, Evaluation& sum) {
    std::vector<PathExposure> exposures;
    exposures.reserve(cells.size());
    RunSample as_exposures;
    for (const RunSample& cell : cells) {
        add_as_exposures(cell, exposures.emplace_back(cell, coefficients_), as_exposures);
    }
    sum.value += weigh_effects(as_exposures);

    scores_ = Matrix::Zero(terms_ + 1, std::ssize(nodes_));
    for (std::size_t i = 0; i < cells.size(); ++i) add_cell(cells[i], exposures[i], sum);

    Vector probabilities(std::ssize(nodes_));
    for (Index j = 0; const EffectNode& node : nodes_) probabilities[j++] = node.probability;
    const Vector mean_score = scores_ * probabilities;
    sum.gradient += mean_score;
    if (nodes_.size() > 1) sum.information -= weighted_gram(scores_.colwise() - mean_score, probabilities);
}

void ExposureLikelihood::add_cell(const RunSample& cell, const PathExposure& exposure, Evaluation& sum) {
    const Index marks = exposure.logs.size();
    exposure_ = &exposure;
    curvatures_ = Matrix::Zero(3, marks);
    bends_ = Vector::Zero(marks);
    slopes_ = Matrix::Zero(terms_ + 1, marks);
    for (Index i = 0; i < marks; ++i) {
        if (exposure.logs[i] == -HUGE_VAL) continue;
        slopes_.col(i).head(terms_) = -exposure.means.col(i);
        slopes_(terms_, i) = exposure.logs[i] + exposure.means.col(i).dot(coefficients_);
    }

    for (std::size_t i = 0; i < cell.exact.size(); ++i) {
        add_exact(mark_of(cell, cell.exact[i]), cell.exact_counts.weight(i), sum);
        add_rate_at_failure(cell, i, sum);
    }

    // A run's survivors mostly share one exposure.
    Vector survivors = Vector::Zero(marks);
    for (std::size_t i = 0; i < cell.survivors.size(); ++i) {
        survivors[mark_of(cell, cell.survivors[i])] += cell.survivor_counts.weight(i);
    }
    for (Index i = 0; i < marks; ++i) {
        if (survivors[i] > 0) add_censored(i, no_mark, survivors[i], sum);
    }

    for (std::size_t i = 0; i < cell.brackets.size(); ++i) {
        const Range<double>& bracket = cell.brackets[i];
        const Index low = mark_of(cell, bracket.low);
        const Index high = mark_of(cell, bracket.high);
        add_censored(low, high, cell.bracket_counts.weight(i), sum);

        const double rise = exposure.logs[high] - exposure.logs[low];
        if (!regression_.has_prior || !std::isfinite(rise)) continue;
        note_pace(std::log(rise / (bracket.high - bracket.low)),
                  (exposure.means.col(low) - exposure.means.col(high)) / rise, cell.bracket_counts.weight(i));
    }

    // Σ ℓ_zz·∂z·∂zᵀ, where ∂z is ∂u less b in the place of τ.
    const Vector crossed = slopes_ * curvatures_.row(1).transpose();
    sum.information -= weighted_gram(slopes_, curvatures_.row(0).transpose());
    sum.information.col(terms_) += crossed;
    sum.information(terms_, terms_) += crossed[terms_] - curvatures_.row(2).sum();
    add_bends(cell, sum);
}

void ExposureLikelihood::add_curvature(Index mark, double curvature, const EffectNode& node) {
    const double weighted = node.probability * curvature;
    curvatures_(0, mark) += weighted;
    curvatures_(1, mark) += weighted * node.effect;
    curvatures_(2, mark) += weighted * node.effect * node.effect;
}

/// ln τ + ln f(z).
void ExposureLikelihood::add_exact(Index mark, double count, Evaluation& sum) {
    const Family family = regression_.family;
    for (Index j = 0; const EffectNode& node : nodes_) {
        const double z = tau_ * (exposure_->logs[mark] - node.effect);
        const double by_z = log_density_derivative(family, z);
        const double by_z_z = family == Family::normal ? -1 : by_z - 1;

        scores_.col(j) += count * by_z * slopes_.col(mark);
        scores_(terms_, j) -= count * by_z * node.effect;
        add_curvature(mark, count * by_z_z, node);
        bends_[mark] += count * node.probability * by_z / tau_;
        ++j;
    }
    sum.gradient[terms_] += count / tau_;
    sum.information(terms_, terms_) += count / (tau_ * tau_);
}

/// ln P, with P = F(z_high) − F(z_low). With Σ over both ends, and the sign + for the high one:
///     ∂ℓ = Σ ±f(z)/P · ∂z        ∂²ℓ = Σ ±(f′(z)/P · ∂z·∂zᵀ + f(z)/P · ∂²z) − ∂ℓ·∂ℓᵀ
void ExposureLikelihood::add_censored(Index low, Index high, double count, Evaluation& sum) {
    const Family family = regression_.family;
    Matrix own_scores = Matrix::Zero(terms_ + 1, std::ssize(nodes_));
    Vector weights(std::ssize(nodes_));
    for (Index j = 0; const EffectNode& node : nodes_) {
        const auto z_at = [&](Index mark) {
            return mark == no_mark ? HUGE_VAL : tau_ * (exposure_->logs[mark] - node.effect);
        };
        const double log_probability = log_probability_between(family, z_at(low), z_at(high));
        const auto add_end = [&](Index mark, double sign) {
            const double z = z_at(mark);
            if (std::isinf(z)) return;
            const double by_z = sign * std::exp(log_density(family, z) - log_probability);
            // Far out in the tail, the products would be 0 · ∞.
            if (by_z == 0) return;

            own_scores.col(j) += by_z * slopes_.col(mark);
            own_scores(terms_, j) -= by_z * node.effect;
            add_curvature(mark, count * by_z * log_density_derivative(family, z), node);
            bends_[mark] += count * node.probability * by_z / tau_;
        };
        add_end(low, -1);
        add_end(high, 1);
        weights[j] = count * node.probability;
        ++j;
    }
    scores_ += count * own_scores;
    sum.information += weighted_gram(own_scores, weights);
}

/// h = −x(t)·β − ln E, whose gradient by β is d = m − x(t), and whose Hessian is −C. As β = γ/τ:
///     ∂h = J·d / τ        ∂²h = (−J·C·Jᵀ − | 0    d     |) / τ²
///                                          | dᵀ  −2d·β  |
void ExposureLikelihood::add_rate_at_failure(const RunSample& cell, std::size_t failure, Evaluation& sum) {
    const double count = cell.exact_counts.weight(failure);
    const Index mark = mark_of(cell, cell.exact[failure]);
    const auto x = cell.path_terms->at_failures.col(static_cast<Index>(failure));
    const Vector d = exposure_->means.col(mark) - x;
    const double along = d.dot(coefficients_);
    const double log_life_there = x.dot(coefficients_);

    // The −ln E is in the run's likelihood already.
    sum.value -= count * log_life_there;
    sum.gradient.head(terms_) += count / tau_ * d;
    sum.gradient[terms_] -= count / tau_ * along;

    const double weight = count / (tau_ * tau_);
    bends_[mark] -= weight;
    sum.information.col(terms_).head(terms_) += weight * d;
    sum.information(terms_, terms_) -= 2 * weight * along;

    if (regression_.has_prior) note_pace(cell.exact[failure] - log_life_there - exposure_->logs[mark], d, count);
}

/// Σ bend · J·C·Jᵀ over the marks. C is the mean of x·xᵀ less m·mᵀ, and a dwell counts in that mean at each later mark.
void ExposureLikelihood::add_bends(const RunSample& cell, Evaluation& sum) const {
    const std::vector<StressPath::Mark>& marks = cell.path->marks;
    Vector weights = exposure_->parts;
    double later = 0;
    for (Index i = bends_.size() - 1; i >= 0; --i) {
        const auto place = static_cast<std::size_t>(i);
        const auto first = static_cast<Index>(i == 0 ? 0 : marks[place - 1].dwells);
        if (exposure_->sums[i] > 0) later += bends_[i] / exposure_->sums[i];
        weights.segment(first, static_cast<Index>(marks[place].dwells) - first) *= later;
    }

    const Matrix spread = weighted_gram(cell.path_terms->at_dwells, weights) - weighted_gram(exposure_->means, bends_);
    const Vector across = fitted_values(spread, coefficients_);
    sum.information.topLeftCorner(terms_, terms_) -= spread;
    sum.information.col(terms_).head(terms_) += across;
    sum.information(terms_, terms_) -= across.dot(coefficients_);
}

/// A failure's pace k is d ln E / d ln t: 1 at constant stress, and n + 1 on a ramp. Its slowness is 1/√(1 + k²), which
/// is about 1/k but has a limit, so that one failure in the cold part of a cycle cannot outweigh the others.
void ExposureLikelihood::note_pace(double log_pace, const Vector& by_coefficients, double count) {
    const double slowness = 1 / std::hypot(1.0, std::exp(log_pace));
    failures_ += count;
    slowness_ += count * slowness;
    slowness_gradient_ -= count * slowness * (1 - slowness * slowness) * by_coefficients;
}

/// What a test observes of each coefficient and of σ is that over the pace. The priors are flat in what is observed,
/// which for p terms is (mean slowness)^(p + 1). Flat in β, they would leave the exponent of ramps with no end.
void ExposureLikelihood::add_prior(Evaluation& sum) const {
    double at_constant_stress = 0;
    for (const RunSample& cell : regression_.sample) {
        if (!cell.path) at_constant_stress += static_cast<double>(cell.failures());
    }
    if (failures_ == 0) return;

    const auto power = static_cast<double>(terms_ + 1);
    const double slowness = slowness_ + at_constant_stress / std::numbers::sqrt2;
    const Vector by_gamma = power / (slowness * tau_) * slowness_gradient_;
    sum.value += power * std::log(slowness / (failures_ + at_constant_stress));
    sum.gradient.head(terms_) += by_gamma;
    sum.gradient[terms_] -= by_gamma.dot(coefficients_);
}

}  // namespace twistbench
