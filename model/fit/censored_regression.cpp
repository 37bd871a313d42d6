#include "model/fit/censored_regression.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "model/fit/regression_likelihood.hpp"
#include "model/math/roots.hpp"

namespace twistbench {
namespace {

/// Visits one value for each lifespan, as if all were exact, with its count.
template <class Visitor>
void for_each_stand_in(const RunSample& run, const Visitor& visit) {
    for (std::size_t i = 0; i < run.exact.size(); ++i) visit(run.exact[i], run.exact_counts.weight(i));
    for (std::size_t i = 0; i < run.survivors.size(); ++i) visit(run.survivors[i], run.survivor_counts.weight(i));

    // A left-censored bracket has no middle.
    constexpr double most_below_high_end = 2;
    for (std::size_t i = 0; i < run.brackets.size(); ++i) {
        const Range<double>& bracket = run.brackets[i];
        const double middle = bracket.low / 2 + bracket.high / 2;
        visit(std::max(middle, bracket.high - most_below_high_end), run.bracket_counts.weight(i));
    }
}

/// Least squares on the stand-ins: rough, but near enough to start from.
std::optional<Vector> starting_values(Family family, const Matrix& design, const Sample& sample) {
    Vector counts(design.cols());
    Vector sums(design.cols());
    for (Index i = 0; const RunSample& run : sample) {
        double sum = 0;
        for_each_stand_in(run, [&](double y, double count) { sum += count * y; });
        sums[i] = sum;
        counts[i] = static_cast<double>(run.size());
        ++i;
    }
    const auto coefficients = solve_positive(weighted_gram(design, counts), design * sums);
    if (!coefficients) return std::nullopt;

    const Vector all_fitted = fitted_values(design, *coefficients);
    double squares = 0;
    double largest_residual = 0;
    for (Index i = 0; const RunSample& run : sample) {
        const double fitted = all_fitted[i];
        for_each_stand_in(run, [&](double y, double count) {
            squares += count * (y - fitted) * (y - fitted);
            largest_residual = std::max(largest_residual, y - fitted);
        });
        ++i;
    }

    // One long life far out in a double-exponential tail would cost an iteration for each unit of its distance.
    constexpr double largest_z = 8;
    constexpr double least_sigma = 0.02;
    const double by_moments = std::sqrt(squares / counts.sum() / standard_variance(family));
    const double sigma = std::max({by_moments, largest_residual / largest_z, least_sigma});

    // Least squares finds the mean, which is not the location of an extreme-value distribution.
    Vector natural = natural_parameters(*coefficients, sigma);
    const bool starts_with_constant = (design.row(0).array() == 1).all();
    if (starts_with_constant) natural[0] -= standard_mean(family);
    return natural;
}

/// Whether the fit has stopped on a ridge along which the likelihood still rises, towards an effect without end.
bool has_unbounded_effect(const CensoredFit& fit) {
    constexpr double largest_variance = 1e7;
    // With little scatter the natural parameters are large, and their variances with them.
    const double scale = std::max(1.0, fit.natural.cwiseAbs().maxCoeff() / 100);
    return fit.covariance.diagonal().maxCoeff() > largest_variance * scale * scale;
}

std::optional<CensoredFit> fit_from(const RegressionLikelihood& likelihood, Vector natural) {
    const auto maximum = likelihood.maximize(natural);
    if (!maximum) return std::nullopt;
    auto covariance = invert_positive(maximum->information);
    if (!covariance) return std::nullopt;

    CensoredFit fit{.natural = std::move(natural),
                    .covariance = std::move(*covariance),
                    .loglik = maximum->value,
                    .is_sigma_known = likelihood.is_sigma_known};
    if (has_unbounded_effect(fit)) return std::nullopt;
    return fit;
}

/// The quantile x·β + z·σ equals q where x·γ − q·τ + z = 0. That is linear in θ = (γ, τ): c·θ = −z with c = (x, −q).
Vector quantile_constraint(const Vector& x, double quantile) {
    Vector constraint(x.size() + 1);
    constraint << x, -quantile;
    return constraint;
}

/// A θ with c·θ = −z to start a constrained fit from.
Vector constrained_start(const CensoredFit& fit, const Vector& constraint, const Vector& x, double z) {
    // The best one if the likelihood were quadratic, with V the covariance: θ − Vc · (c·θ + z) / (c·Vc).
    const Vector across = fit.covariance * constraint;
    Vector natural = fit.natural - across * ((constraint.dot(fit.natural) + z) / constraint.dot(across));

    // Far from the estimate that can take τ to zero or below. Then widen the scatter, and move γ alone.
    constexpr double most_widening = 20;
    const double least_tau = fit.natural[fit.terms()] / most_widening;
    if (natural[fit.terms()] < least_tau) {
        natural = fit.natural / most_widening;
        natural.head(fit.terms()) -= x * ((constraint.dot(natural) + z) / x.squaredNorm());
    }
    return natural;
}

/// The profile log-likelihood at a quantile, reached from the estimate in short steps. That is for a likelihood that is
/// not concave, where one leap may get lost. It stops early once it is below `low_enough`.
std::optional<double> profile_by_steps(const RegressionLikelihood& likelihood, const CensoredFit& fit, const Vector& x,
                                       double z, double quantile, double low_enough) {
    constexpr int steps = 12;
    const double estimate = x.dot(fit.coefficients()) + z * fit.sigma();
    Vector natural = fit.natural;
    double profile = fit.loglik;
    for (int step = 1; step <= steps && profile > low_enough; ++step) {
        const Vector constraint =
            quantile_constraint(x, std::lerp(estimate, quantile, static_cast<double>(step) / steps));
        natural = constrained_start({.natural = natural, .covariance = fit.covariance}, constraint, x, z);
        const auto maximum = likelihood.maximize(natural, &constraint);
        if (!maximum) return std::nullopt;
        profile = maximum->value;
    }
    return profile;
}

class CensoredLaw final : public LifeLaw {
public:
    CensoredLaw(Family family, Matrix design, Sample sample, CensoredFit fit, double confidence)
        : family_{family},
          design_{std::move(design)},
          sample_{std::move(sample)},
          fit_{std::move(fit)},
          confidence_{confidence} {}

    void describe(const Terms& terms, ModelResult& result) const override {
        result.terms = effects_of(terms, *this, confidence_);
        result.sigma = fit_.sigma() / ln10;
        result.loglik = fit_.loglik;
        if (family_ == Family::extreme_value) result.shape = 1 / fit_.sigma();
    }

    [[nodiscard]] Scatter scatter() const override { return {.family = family_, .sigma = fit_.sigma()}; }
    [[nodiscard]] Vector coefficients() const override { return fit_.coefficients(); }
    [[nodiscard]] Matrix covariance() const override { return fit_.coefficient_covariance(); }
    /// Wald's intervals.
    [[nodiscard]] double degrees_of_freedom(const Vector& /*x*/) const override { return INFINITY; }
    [[nodiscard]] double loglik() const override { return fit_.loglik; }

    [[nodiscard]] Interval quantile(const Vector& x, double probability) const override {
        return bounds(x, standard_quantile(family_, probability), confidence_);
    }

    [[nodiscard]] Interval one_sided_quantile(const Vector& x, double probability) const override {
        return bounds(x, standard_quantile(family_, probability), two_sided_equivalent(confidence_));
    }

    [[nodiscard]] Interval new_run(const Vector& x, double specimens) const override {
        const double mean_z = standard_mean(family_);
        const double mean = x.dot(fit_.coefficients()) + mean_z * fit_.sigma();
        const double sampling_variance = fit_.sigma() * fit_.sigma() * standard_variance(family_) / specimens;
        const double se = std::sqrt(fit_.variance_of(x, mean_z) + sampling_variance);

        const auto failures = static_cast<double>(failures_in(sample_));
        const double left = std::max(1.0, failures - static_cast<double>(fit_.terms()));
        return symmetric_interval(mean, se, fit_.is_sigma_known ? HUGE_VAL : left, confidence_);
    }

    [[nodiscard]] Interval contrast(const Vector& x) const override {
        if (x.isZero()) return {};
        return bounds(x, 0, confidence_);
    }

private:
    [[nodiscard]] Interval bounds(const Vector& x, double z, double confidence) const {
        if (!sample_.empty()) return likelihood_ratio_bounds(family_, design_, sample_, fit_, x, z, confidence);
        const double estimate = x.dot(fit_.coefficients()) + z * fit_.sigma();
        return symmetric_interval(estimate, std::sqrt(fit_.variance_of(x, z)), INFINITY, confidence);
    }

    Family family_;
    Matrix design_;
    Sample sample_;
    CensoredFit fit_;
    double confidence_;
};

}  // namespace

Vector natural_parameters(const Vector& coefficients, double sigma) {
    Vector natural(coefficients.size() + 1);
    natural << coefficients / sigma, 1 / sigma;
    return natural;
}

/// The delta method: β = γ / τ has the Jacobian σ·(I, −β).
Matrix CensoredFit::coefficient_covariance() const {
    Matrix jacobian(terms(), terms() + 1);
    jacobian << Matrix::Identity(terms(), terms()), -coefficients();
    const Matrix half = jacobian * covariance;
    return sigma() * sigma() * half * jacobian.transpose();
}

/// The delta method: q = (x·γ + z) / τ has the gradient σ·(x, −q).
double CensoredFit::variance_of(const Vector& x, double z) const {
    const double quantile = x.dot(coefficients()) + z * sigma();
    return sigma() * sigma() * quadratic_form(covariance, quantile_constraint(x, quantile));
}

std::optional<CensoredFit> fit_censored(Family family, const Matrix& design, const Sample& sample, const Vector* start,
                                        double run_sd) {
    auto natural = start != nullptr ? std::optional{*start} : starting_values(family, design, sample);
    if (!natural) return std::nullopt;

    const RegressionLikelihood likelihood{.family = family, .design = design, .sample = sample, .run_sd = run_sd};
    return fit_from(likelihood, std::move(*natural));
}

std::optional<CensoredFit> fit_with_sigma(Family family, const Matrix& design, const Sample& sample, double sigma) {
    const auto rough = starting_values(family, design, sample);
    if (!rough) return std::nullopt;

    // Far below the data's own scatter, most lives lie in the tails. So the scale is halved until it is there.
    const RegressionLikelihood likelihood{.family = family, .design = design, .sample = sample, .is_sigma_known = true};
    std::optional<CensoredFit> fit = CensoredFit{.natural = *rough};
    while (fit) {
        const double next = std::max(sigma, fit->sigma() / 2);
        fit = fit_from(likelihood, natural_parameters(fit->coefficients(), next));
        if (next == sigma) break;
    }
    return fit;
}

std::optional<CensoredFit> refit_censored(Family family, const Matrix& design, const Sample& sample,
                                          const CensoredFit& start, double run_sd) {
    const RegressionLikelihood likelihood{
        .family = family, .design = design, .sample = sample, .run_sd = run_sd, .is_sigma_known = start.is_sigma_known};
    return fit_from(likelihood, start.natural);
}

std::optional<CensoredFit> fit_weibull(const RunSample& run) {
    return fit_censored(Family::extreme_value, Matrix::Ones(1, 1), {run});
}

/// The bounds are the q at which √(2·(ℓ_max − ℓ(q))) reaches the normal quantile, where ℓ(q) is the profile
/// likelihood. That root is nearly straight in q, so few fits find them.
Interval likelihood_ratio_bounds(Family family, const Matrix& design, const Sample& sample, const CensoredFit& fit,
                                 const Vector& x, double z, double confidence) {
    const RegressionLikelihood likelihood{
        .family = family, .design = design, .sample = sample, .is_sigma_known = fit.is_sigma_known};
    const double estimate = x.dot(fit.coefficients()) + z * fit.sigma();
    const double critical = normal_quantile((1 + confidence) / 2);

    const auto excess = [&](double quantile) -> double {
        if (quantile == estimate) return -critical;
        const Vector constraint = quantile_constraint(x, quantile);
        Vector natural = constrained_start(fit, constraint, x, z);
        std::optional<double> profile;
        if (const auto maximum = likelihood.maximize(natural, &constraint)) {
            profile = maximum->value;
        } else if (has_program_runs(sample)) {
            profile = profile_by_steps(likelihood, fit, x, z, quantile, fit.loglik - critical * critical);
        }
        if (!profile) return NAN;
        const double deviance = std::max(0.0, 2 * (fit.loglik - *profile));
        return std::sqrt(deviance) - critical;
    };

    // The search starts a little beyond Wald's bound, and covers 40 e-folds of life, which is 17 decades.
    const double step = 1.1 * critical * std::sqrt(fit.variance_of(x, z));
    constexpr double reach = 40;
    return {.value = estimate,
            .low = first_crossing(excess, estimate, -step, reach),
            .high = first_crossing(excess, estimate, step, reach)};
}

std::unique_ptr<LifeLaw> censored_law(Family family, Matrix design, Sample sample, CensoredFit fit, double confidence) {
    return std::make_unique<CensoredLaw>(family, std::move(design), std::move(sample), std::move(fit), confidence);
}

}  // namespace twistbench
