#pragma once

#include <memory>
#include <optional>

#include "model/fit/life_law.hpp"
#include "model/interval.hpp"
#include "model/math/algebra.hpp"
#include "model/math/distributions.hpp"
#include "model/sample.hpp"
#include "model/terms.hpp"

/// Weibull and lognormal regression by maximum likelihood, with right, left and interval censoring.
namespace twistbench {

struct CensoredFit {
    /// The coefficients over the scale, then one over the scale.
    Vector natural;
    /// The covariance of those.
    Matrix covariance;
    double loglik = 0;
    /// It was given, and not fitted.
    bool is_sigma_known = false;

    [[nodiscard]] Index terms() const { return natural.size() - 1; }
    [[nodiscard]] double sigma() const { return 1 / natural[terms()]; }
    [[nodiscard]] Vector coefficients() const { return natural.head(terms()) * sigma(); }
    /// The variance of x · coefficients + z · sigma.
    [[nodiscard]] double variance_of(const Vector& x, double z) const;
    [[nodiscard]] Matrix coefficient_covariance() const;
};

/// A censored fit with no run effect.
struct ClassicalFit {
    Terms terms;
    Matrix design;
    CensoredFit fit;
};

Vector natural_parameters(const Vector& coefficients, double sigma);

/// Empty when the likelihood has no finite maximum. `start` is another fit's `natural`, to save iterations.
/// With `run_sd`, each run has a normal effect of that size, which is integrated out.
std::optional<CensoredFit> fit_censored(Family family, const Matrix& design, const Sample& sample,
                                        const Vector* start = nullptr, double run_sd = 0);

/// The same with the scale taken as known, and no run effect.
std::optional<CensoredFit> fit_with_sigma(Family family, const Matrix& design, const Sample& sample, double sigma);

/// The model of `start`, from its estimates. A scale that it takes as known stays so.
std::optional<CensoredFit> refit_censored(Family family, const Matrix& design, const Sample& sample,
                                          const CensoredFit& start, double run_sd);

/// A Weibull distribution of one run alone: the model that has only the constant.
std::optional<CensoredFit> fit_weibull(const RunSample& run);

/// Likelihood-ratio bounds on x · coefficients + z · sigma.
Interval likelihood_ratio_bounds(Family family, const Matrix& design, const Sample& sample, const CensoredFit& fit,
                                 const Vector& x, double z, double confidence);

/// Classical inference: every specimen counts as independent. With an empty `sample`, bounds on lives are Wald's.
std::unique_ptr<LifeLaw> censored_law(Family family, Matrix design, Sample sample, CensoredFit fit, double confidence);

}  // namespace twistbench
