#include "model/plan/posterior.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <optional>
#include <utility>

#include "model/fit/regression.hpp"
#include "model/fit/run_likelihood.hpp"
#include "model/math/distributions.hpp"
#include "model/math/roots.hpp"
#include "model/plan/run_location.hpp"

namespace twistbench {
namespace {

/// The standard deviation, in ln(minutes), of what nothing is known about.
constexpr double vague_sd = 20;
/// The prior standard deviations of the logarithms of the two scatters, and the degrees of freedom that they are worth.
constexpr double log_sigma_prior_sd = 0.5;
constexpr double log_run_sd_prior_sd = 0.8;
constexpr double prior_df = 2;

/// The scatter between runs is weighed at so many steps of its logarithm to either side of the guess.
constexpr int run_sd_steps = 7;
constexpr double log_run_sd_step = 0.4;
constexpr std::size_t run_sd_strata = 5;

/// A normal distribution of the coefficients, updated run by run as in a Kalman filter.
struct CoefficientFilter {
    Vector mean;
    Matrix covariance;
    /// The log of the marginal likelihood of all that was observed, but for a constant.
    double log_evidence = 0;

    /// With c = C·x, s = x·c + v and e = location - x·m:
    ///   m += c·e/s,   C -= c·cᵀ/s,   log evidence -= (ln s + e²/s) / 2
    void observe(const Vector& x, double location, double variance) {
        const Vector cross_covariance = fitted_values(covariance, x);
        const double error_variance = x.dot(cross_covariance) + variance;
        const double error = location - x.dot(mean);

        mean += cross_covariance * (error / error_variance);
        for (Index column = 0; column < x.size(); ++column) {
            covariance.col(column) -= cross_covariance * (cross_covariance[column] / error_variance);
        }
        log_evidence -= (std::log(error_variance) + error * error / error_variance) / 2;
    }
};

/// In log10.
struct CoefficientPrior {
    double mean = 0;
    double sd = 0;
};

CoefficientPrior prior_of_term(const Term& term, const PriorGuess& guess) {
    constexpr double relative_sd_of_guess = 0.3;
    constexpr double least_sd_of_guess = 0.1;
    constexpr double usual_effect = 0.5;

    for (const auto& [guessed_term, effect] : guess.effects) {
        if (guessed_term != term) continue;
        return {.mean = effect, .sd = std::max(least_sd_of_guess, relative_sd_of_guess * std::abs(effect))};
    }
    // Products and squares are taken to be modest, even with no guess at all.
    if (term.degree() > 1) return {.mean = 0, .sd = usual_effect / term.degree()};
    if (!guess.life_s) return {.mean = 0, .sd = vague_sd / ln10};
    if (term.degree() == 1) return {.mean = 0, .sd = usual_effect};
    return {.mean = log_life(*guess.life_s) / ln10, .sd = std::log10(guess.within) / normal_quantile(0.95)};
}

CoefficientFilter prior_of_coefficients(const PriorGuess& guess, const Terms& terms, const Scatter& scatter) {
    const auto size = static_cast<Index>(terms.size());
    CoefficientFilter prior{.mean = Vector::Zero(size), .covariance = Matrix::Zero(size, size)};
    for (Index i = 0; i < size; ++i) {
        const Term& term = terms[static_cast<std::size_t>(i)];
        const CoefficientPrior own = prior_of_term(term, guess);
        prior.mean[i] = own.mean * ln10;
        prior.covariance(i, i) = std::pow(own.sd * ln10, 2);

        // The guess is of the median life, and the constant is the location.
        if (term.degree() == 0) prior.mean[i] -= scatter.sigma * standard_quantile(scatter.family, 0.5);
    }
    return prior;
}

/// The posterior mode from the scatter within runs alone. Each run's own location is integrated out by Laplace's
/// method, which adds ln σ to its highest log-likelihood:
///   cost(ln σ) = ((ln σ - ln guess) / prior sd)² / 2 - Σ (max ℓ + ln σ)
double likeliest_sigma(Family family, const Sample& sample, double guess) {
    const auto cost = [&](double log_sigma) {
        double sum = std::pow((log_sigma - std::log(guess)) / log_sigma_prior_sd, 2) / 2;
        for (const RunSample& run : sample) {
            if (run.exact.empty()) continue;
            const RunLikelihood likelihood{family, run, std::exp(-log_sigma), -log_sigma};
            sum -= likelihood.at(likelihood.best_eta(0, 0)).value + log_sigma;
        }
        return sum;
    };
    constexpr double reach = 3;
    constexpr int bits = 8;
    return std::exp(minimize(cost, std::log(guess) - reach, std::log(guess) + reach, bits));
}

/// Its scatter between runs is only the guess.
Scatter starting_scatter(const Planning& planning, const Sample& sample) {
    const PriorGuess& guess = planning.spec.prior;
    const Family family = family_of(planning.model.method);

    // A lognormal life gets the same standard deviation as a Weibull life of that shape.
    const double guessed_sigma =
        std::sqrt(standard_variance(Family::extreme_value) / standard_variance(family)) / guess.shape;
    const double sigma = likeliest_sigma(family, sample, guessed_sigma);
    const double run_sd = guess.sigma_run ? *guess.sigma_run * ln10 : sigma;
    return {.family = family, .sigma = sigma, .run_sd = run_sd};
}

/// The normal observation (y, v) that would take the prior N(m, p) to the same mean m' and variance p' as the run does:
///   1/v = 1/p' - 1/p,   y = m + (m' - m)·(1 + v/p)
/// Empty when the run's likelihood overflows.
std::optional<RunEstimate> as_observation(const RunSample& run, const Scatter& scatter, double prior_mean,
                                          double prior_variance) {
    const RunLocation seen{run, scatter, prior_mean, prior_variance};
    // Survivors far below the expected life add nothing, and the grid's error may then make the difference negative.
    const double least_precision = 1e-6 / prior_variance;
    const double variance = 1 / std::max(1 / seen.variance() - 1 / prior_variance, least_precision);
    if (!std::isfinite(variance * seen.mean())) return std::nullopt;

    return RunEstimate{.point = run.point,
                       .location = prior_mean + (seen.mean() - prior_mean) * (1 + variance / prior_variance),
                       .variance = variance,
                       .has_failures = run.failures() > 0};
}

std::vector<RunEstimate> estimate_runs(const Sample& sample, const Terms& terms, const Scatter& scatter,
                                       CoefficientFilter filter) {
    const double between_runs = scatter.run_sd * scatter.run_sd;
    std::vector<RunEstimate> estimates;
    const auto take_in = [&](const RunSample& run, const Vector& x, double prior_variance) {
        const auto estimate = as_observation(run, scatter, x.dot(filter.mean), prior_variance);
        if (!estimate) return;
        estimates.push_back(*estimate);
        filter.observe(x, estimate->location, estimate->variance + between_runs);
    };

    for (const RunSample& run : sample) {
        if (run.failures() > 0) take_in(run, term_values(terms, run.point), vague_sd * vague_sd);
    }
    // Runs without a failure come last, as what they say depends on what the others have led one to expect.
    for (const RunSample& run : sample) {
        if (run.failures() > 0) continue;
        const Vector x = term_values(terms, run.point);
        take_in(run, x, quadratic_form(filter.covariance, x) + between_runs);
    }
    return estimates;
}

/// The regression of the runs' locations on their terms, for any scatter between runs.
class RunRegression {
public:
    RunRegression(CoefficientFilter prior, const Terms& terms, const std::vector<RunEstimate>& runs)
        : prior_{std::move(prior)}, runs_{runs} {
        xs_.reserve(runs.size());
        for (const RunEstimate& run : runs) xs_.push_back(term_values(terms, run.point));
    }

    [[nodiscard]] CoefficientFilter given(double run_sd) const {
        CoefficientFilter filter = prior_;
        for (std::size_t i = 0; i < runs_.size(); ++i) {
            filter.observe(xs_[i], runs_[i].location, runs_[i].variance + run_sd * run_sd);
        }
        return filter;
    }

private:
    CoefficientFilter prior_;
    const std::vector<RunEstimate>& runs_;
    std::vector<Vector> xs_;
};

/// The posterior of the scatter between runs, on a grid of its logarithm. The weights are not scaled to a sum of 1.
struct RunSdGrid {
    std::vector<double> sds;
    std::vector<double> weights;
};

RunSdGrid weigh_run_sds(const RunRegression& regression, double guess) {
    RunSdGrid grid;
    std::vector<double> log_weights;
    for (int step = -run_sd_steps; step <= run_sd_steps; ++step) {
        const double log_ratio = step * log_run_sd_step;
        const double sd = guess * std::exp(log_ratio);
        grid.sds.push_back(sd);
        log_weights.push_back(regression.given(sd).log_evidence - std::pow(log_ratio / log_run_sd_prior_sd, 2) / 2);
    }

    const double highest = *std::max_element(log_weights.begin(), log_weights.end());
    for (const double log_weight : log_weights) grid.weights.push_back(std::exp(log_weight - highest));
    return grid;
}

/// The medians of strata of equal probability. Each weight is spread evenly over its cell of the grid.
std::vector<double> equally_likely_run_sds(const RunSdGrid& grid) {
    const double total = std::accumulate(grid.weights.begin(), grid.weights.end(), 0.0);
    std::vector<double> sds;
    double below_cell = 0;
    for (std::size_t cell = 0; cell < grid.sds.size(); ++cell) {
        while (sds.size() < run_sd_strata) {
            const double probability = (static_cast<double>(sds.size()) + 0.5) / run_sd_strata;
            const double share_of_cell = (probability - below_cell) * total / grid.weights[cell];
            const bool is_in_cell = share_of_cell <= 1;
            if (!is_in_cell) break;
            sds.push_back(grid.sds[cell] * std::exp((share_of_cell - 0.5) * log_run_sd_step));
        }
        below_cell += grid.weights[cell] / total;
    }
    return sds;
}

double pooled_run_sd(const std::vector<double>& strata) {
    double squares = 0;
    for (const double sd : strata) squares += std::pow(sd, 2);
    return std::sqrt(squares / run_sd_strata);
}

}  // namespace

bool is_informative(double variance) {
    constexpr double widest_sd = 2.5;
    return variance < widest_sd * widest_sd;
}

double Posterior::predictive_variance(const Vector& x) const {
    return quadratic_form(covariance, x) + scatter.run_sd * scatter.run_sd;
}

double Posterior::sampling_variance(double failures) const {
    constexpr double next_to_none = 1e-9;
    return scatter.run_sd * scatter.run_sd + scatter.sigma * scatter.sigma / std::max(failures, next_to_none);
}

bool Posterior::can_predict(const Vector& x) const {
    return is_informative(quadratic_form(covariance, x));
}

void Posterior::anticipate_run(const Vector& x, double failures) {
    // A run that the others predict well is left over to show the scatter between runs.
    const bool is_spare = quadratic_form(covariance, x) < 2 * sampling_variance(failures);
    if (is_spare) df_between_runs += std::min(failures, 1.0);
    df_within_runs += std::max(0.0, failures - 1);

    CoefficientFilter filter{.mean = mean, .covariance = std::move(covariance)};
    filter.observe(x, x.dot(mean), sampling_variance(failures));
    covariance = std::move(filter.covariance);
}

Posterior posterior_from(const Planning& planning, const Terms& terms, const Sample& sample) {
    Posterior posterior{.terms = terms, .scatter = starting_scatter(planning, sample)};
    const CoefficientFilter prior = prior_of_coefficients(planning.spec.prior, terms, posterior.scatter);
    posterior.runs = estimate_runs(sample, terms, posterior.scatter, prior);

    const RunRegression regression{prior, terms, posterior.runs};
    posterior.run_sds = equally_likely_run_sds(weigh_run_sds(regression, posterior.scatter.run_sd));
    posterior.scatter.run_sd = pooled_run_sd(posterior.run_sds);

    CoefficientFilter coefficients = regression.given(posterior.scatter.run_sd);
    posterior.mean = std::move(coefficients.mean);
    posterior.covariance = std::move(coefficients.covariance);

    const auto failed_runs = static_cast<double>(runs_with_failures(sample));
    posterior.df_between_runs = prior_df + std::max(0.0, failed_runs - static_cast<double>(terms.size()));
    posterior.df_within_runs = prior_df + static_cast<double>(failures_in(sample)) - failed_runs;
    return posterior;
}

}  // namespace twistbench
