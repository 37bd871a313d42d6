#include "model/fit/conditional_fit.hpp"

#include <cmath>
#include <utility>

#include "model/fit/censored_regression.hpp"
#include "model/fit/regression_likelihood.hpp"

namespace twistbench {
namespace {

/// With n values and p terms, and the inflation of each run's variance as in `fit_least_squares`:
///     ln L = −(n − p)·ln σ − (Σ ln inflation + ln |XᵀWX| + RSS/σ²) / 2
/// The fit's own log-likelihood is −(Σ ln inflation + n·ln RSS) / 2, but for a constant.
ConditionalFit at_sigma(const LeastSquaresFit& fit, double sigma) {
    const double from_inflation = fit.loglik + fit.n * std::log(fit.residual_squares) / 2;
    const double from_fit = -(fit.solution.log_determinant + fit.residual_squares / (sigma * sigma)) / 2;
    return {.coefficients = fit.solution.coefficients,
            .covariance = fit.solution.unscaled_covariance * (sigma * sigma),
            .log_marginal = from_inflation + from_fit - fit.degrees_of_freedom() * std::log(sigma)};
}

/// Newton's method in γ = β/σ alone, in which the likelihood is concave. As β = σγ, with p terms:
///     ln L = ℓ_max − ½·ln |I_γ| + p·ln σ
std::optional<ConditionalFit> laplace_fit(const RegressionLikelihood& likelihood, double sigma, const Vector& start) {
    // A step of a twentieth of a standard error is taken on trust.
    constexpr double small_gain = 2.5e-3;
    constexpr int most_evaluations = 60;

    const Index terms = start.size();
    Vector natural = natural_parameters(start, sigma);
    Vector step = Vector::Zero(terms);
    double best = -HUGE_VAL;
    for (int evaluation = 0; evaluation < most_evaluations; ++evaluation) {
        const RegressionLikelihood::Evaluation here = likelihood.at(natural);
        const bool has_risen = here.value > best - small_gain;
        if (!has_risen && evaluation == 0) return std::nullopt;
        if (!has_risen) {
            step /= 2;
            natural.head(terms) -= step;
            continue;
        }

        const Matrix information = here.information.topLeftCorner(terms, terms);
        const std::optional<Matrix> covariance = invert_positive(information);
        best = here.value;
        if (!covariance) {
            // Under a program it is concave only near its maximum.
            if (!has_program_runs(likelihood.sample)) return std::nullopt;
            const std::optional<Vector> damped = solve_damped(information, here.gradient.head(terms));
            if (!damped) return std::nullopt;
            step = *damped;
            natural.head(terms) += step;
            continue;
        }
        step = fitted_values(*covariance, here.gradient.head(terms));
        natural.head(terms) += step;

        const double gain = here.gradient.head(terms).dot(step);
        // Under a program the information lacks the prior's own, and the steps may go to and fro near the maximum.
        const bool is_near_enough =
            evaluation > most_evaluations / 3 && gain < 1 && has_program_runs(likelihood.sample);
        if (gain < small_gain || is_near_enough) {
            const double from_volume = static_cast<double>(terms) * std::log(sigma) - log_determinant(information) / 2;
            return ConditionalFit{.coefficients = natural.head(terms) * sigma,
                                  .covariance = *covariance * (sigma * sigma),
                                  .log_marginal = here.value + gain / 2 + from_volume};
        }
    }
    return std::nullopt;
}

}  // namespace

ConditionalFitter least_squares_fitter(Matrix design, RunMeans runs) {
    // The solution depends on the ratio alone, and many a sigma is asked for with one ratio.
    return [design = std::move(design), runs = std::move(runs), solved_ratio = -1.0,
            solved = std::optional<LeastSquaresFit>{}](
               double sigma, double ratio, const Vector& /*start*/) mutable -> std::optional<ConditionalFit> {
        if (ratio != solved_ratio) solved = fit_least_squares(design, runs, ratio * ratio);
        solved_ratio = ratio;
        if (!solved) return std::nullopt;
        return at_sigma(*solved, sigma);
    };
}

ConditionalFitter censored_fitter(Family family, Matrix design, Sample sample) {
    return [family, design = std::move(design), sample = std::move(sample)](double sigma, double ratio,
                                                                            const Vector& start) {
        return laplace_fit(
            {.family = family, .design = design, .sample = sample, .run_sd = ratio * sigma, .has_prior = true}, sigma,
            start);
    };
}

}  // namespace twistbench
