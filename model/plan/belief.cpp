#include "model/plan/belief.hpp"

#include <numeric>

#include "model/fit/regression.hpp"
#include "model/fit/run_likelihood.hpp"
#include "model/math/roots.hpp"
#include "model/plan/run_location.hpp"

namespace twistbench {
namespace {

/// The standard deviation, in ln(minutes), of what nothing is known about.
constexpr double vague = 20;
/// The prior spread of the logarithms of the two scatters, which is worth about two degrees of freedom.
constexpr double sigma_spread = 0.5;
constexpr double run_sd_spread = 0.8;
constexpr double prior_freedom = 2;
constexpr std::size_t strata = 5;

/// A normal distribution of the coefficients, updated run by run.
struct Filter {
    Vector mean;
    Matrix covariance;
    double log_evidence = 0;

    void observe(const Vector& x, double location, double noise) {
        const Vector pull = fitted_values(covariance, x);
        const double spread = x.dot(pull) + noise;
        const double surprise = location - x.dot(mean);
        mean += pull * (surprise / spread);
        for (Index column = 0; column < x.size(); ++column) covariance.col(column) -= pull * (pull[column] / spread);
        log_evidence -= (std::log(spread) + surprise * surprise / spread) / 2;
    }
};

/// The mean and the standard deviation of one coefficient, in log10. Products and squares are taken to be modest.
std::pair<double, double> guess_for(const Term& term, const PriorGuess& prior) {
    for (const auto& [own, effect] : prior.effects) {
        if (own == term) return {effect, std::max(0.1, 0.3 * std::abs(effect))};
    }
    if (term.degree() > 1) return {0, 0.5 / term.degree()};
    if (!prior.life_s) return {0, vague / ln10};
    if (term.degree() == 1) return {0, 0.5};
    return {log_life(*prior.life_s) / ln10, std::log10(prior.within) / normal_quantile(0.95)};
}

Filter prior_of(const PriorGuess& prior, const Terms& terms, const Scatter& scatter) {
    const auto size = static_cast<Index>(terms.size());
    Filter filter{Vector::Zero(size), Matrix::Zero(size, size)};
    for (Index i = 0; const Term& term : terms) {
        const auto [mean, sd] = guess_for(term, prior);
        filter.mean[i] =
            mean * ln10 - (term.degree() == 0 ? scatter.sigma * standard_quantile(scatter.family, 0.5) : 0);
        filter.covariance(i, i) = std::pow(sd * ln10, 2);
        ++i;
    }
    return filter;
}

/// From the scatter within runs alone, with each run's own location integrated out.
double likeliest_sigma(Family family, const Sample& sample, double guess) {
    const auto cost = [&](double log_sigma) {
        double sum = std::pow((log_sigma - std::log(guess)) / sigma_spread, 2) / 2;
        for (const RunSample& run : sample) {
            if (run.exact.empty()) continue;
            const RunLikelihood likelihood{family, run, std::exp(-log_sigma), -log_sigma};
            sum -= likelihood.at(likelihood.best_eta(0, 0)).value + log_sigma;
        }
        return sum;
    };
    return std::exp(minimize(cost, std::log(guess) - 3, std::log(guess) + 3, 8));
}

/// Runs without a failure come last, as what they say depends on what the others have led one to expect.
std::vector<RunEstimate> estimate_runs(const Sample& sample, const Terms& terms, const Scatter& scatter,
                                       Filter filter) {
    std::vector<RunEstimate> estimates;
    const double between = scatter.run_sd * scatter.run_sd;
    for (const bool failed : {true, false}) {
        for (const RunSample& run : sample) {
            if ((run.failures() > 0) != failed) continue;
            const Vector x = term_values(terms, run.point);
            const double mean = x.dot(filter.mean);
            const double variance = failed ? vague * vague : quadratic_form(filter.covariance, x) + between;
            const RunLocation seen{run, scatter, mean, variance};
            const double own = 1 / std::max(1 / seen.variance - 1 / variance, 1e-6 / variance);
            if (!std::isfinite(own * seen.mean)) continue;
            estimates.push_back({run.point, mean + (seen.mean - mean) * (1 + own / variance), own, failed});
            filter.observe(x, estimates.back().location, own + between);
        }
    }
    return estimates;
}

Filter filtered(Filter filter, const Belief& belief, const std::vector<Vector>& xs, double run_sd) {
    for (std::size_t i = 0; i < xs.size(); ++i)
        filter.observe(xs[i], belief.runs[i].location, belief.runs[i].variance + run_sd * run_sd);
    return filter;
}

/// Weighs values of the scatter between runs, on a grid about the present one, by how well they explain the runs.
void weigh_run_scatter(Belief& belief, const Filter& prior, const std::vector<Vector>& xs) {
    constexpr double step = 0.4;
    std::vector<double> sds, weights;
    for (int i = -7; i <= 7; ++i) {
        sds.push_back(belief.scatter.run_sd * std::exp(i * step));
        weights.push_back(filtered(prior, belief, xs, sds.back()).log_evidence -
                          std::pow(i * step / run_sd_spread, 2) / 2);
    }
    const double top = *std::max_element(weights.begin(), weights.end());
    for (double& weight : weights) weight = std::exp(weight - top);
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    double below = 0;
    double squares = 0;
    for (std::size_t i = 0; i < sds.size(); below += weights[i++] / total) {
        while (belief.run_sds.size() < strata) {
            const double into =
                ((static_cast<double>(belief.run_sds.size()) + 0.5) / strata - below) * total / weights[i];
            if (!(into <= 1)) break;
            squares += std::pow(belief.run_sds.emplace_back(sds[i] * std::exp((into - 0.5) * step)), 2);
        }
    }
    belief.scatter.run_sd = std::sqrt(squares / strata);
}

}  // namespace

void Belief::expect(const Vector& x, double failures) {
    // A run that the others predict well is left over to show the scatter between runs.
    run_freedom += quadratic_form(covariance, x) < 2 * noise(failures) ? std::min(failures, 1.0) : 0;
    within_freedom += std::max(0.0, failures - 1);
    Filter filter{mean, std::move(covariance)};
    filter.observe(x, x.dot(mean), noise(failures));
    covariance = std::move(filter.covariance);
}

Belief believe(const Planning& planning, const Terms& terms, const Sample& sample) {
    const PriorGuess& guess = planning.spec.prior;
    const Family family = family_of(planning.model.method);
    // A lognormal life gets the same standard deviation as a Weibull life of that shape.
    const double guessed =
        std::sqrt(standard_variance(Family::extreme_value) / standard_variance(family)) / guess.shape;
    const double sigma = likeliest_sigma(family, sample, guessed);
    Belief belief{.terms = terms, .scatter = {family, sigma, guess.sigma_run ? *guess.sigma_run * ln10 : sigma}};
    const Filter prior = prior_of(guess, terms, belief.scatter);
    belief.runs = estimate_runs(sample, terms, belief.scatter, prior);
    std::vector<Vector> xs;
    xs.reserve(belief.runs.size());
    for (const RunEstimate& run : belief.runs) xs.push_back(belief.x(run.point));
    weigh_run_scatter(belief, prior, xs);
    Filter posterior = filtered(prior, belief, xs, belief.scatter.run_sd);
    belief.mean = std::move(posterior.mean);
    belief.covariance = std::move(posterior.covariance);
    const auto failed_runs = static_cast<double>(runs_with_failures(sample));
    belief.run_freedom = prior_freedom + std::max(0.0, failed_runs - static_cast<double>(terms.size()));
    belief.within_freedom = prior_freedom + static_cast<double>(failures_in(sample)) - failed_runs;
    return belief;
}

}  // namespace twistbench
