#include "model/fit/run_variation.hpp"

#include <algorithm>

#include "model/math/roots.hpp"

namespace twistbench {
namespace {

/// Intervals by the delta method, from estimates in the form of a censored fit.
class RunEffectLaw final : public LifeLaw {
public:
    struct Parts {
        /// With the scatter between runs held at its value.
        CensoredFit fit;
        Scatter scatter;
        double degrees_of_freedom = 0;
        /// Failures in a run.
        double run_size = 0;
        /// The measures of fit, for `describe`.
        ModelResult measures;
    };

    RunEffectLaw(Parts parts, double confidence) : parts_{std::move(parts)}, confidence_{confidence} {}

    void describe(const Terms& terms, ModelResult& result) const override {
        result.terms =
            effects_of(terms, coefficients(), parts_.fit.coefficient_variances(), parts_.degrees_of_freedom, confidence_);
        for (const auto measure :
             {&ModelResult::sigma, &ModelResult::sigma_run, &ModelResult::sigma_run_corrected, &ModelResult::r2,
              &ModelResult::r2_adjusted, &ModelResult::shape, &ModelResult::loglik}) {
            result.*measure = parts_.measures.*measure;
        }
    }

    [[nodiscard]] Vector coefficients() const override { return parts_.fit.coefficients(); }
    [[nodiscard]] Scatter scatter() const override { return parts_.scatter; }

    [[nodiscard]] Interval quantile(const Vector& x, double probability) const override {
        const auto [family, sigma, run_sd] = parts_.scatter;
        const double offset = parts_.scatter.quantile(probability);
        // A run's own estimate scatters by this much, and the spread of that variance's estimate is chi-squared.
        const double run_variance = run_sd * run_sd + sigma * sigma / parts_.run_size;
        const double step = 1e-3 * run_variance;
        const double by_variance =
            (Scatter{family, sigma, std::sqrt(run_sd * run_sd + step)}.quantile(probability) - offset) / step;
        // The offset grows in proportion to both scatters together, and a larger sigma leaves less to the runs.
        const double by_sigma =
            (offset - 2 * run_sd * run_sd * by_variance) / sigma - 2 * sigma / parts_.run_size * by_variance;
        const double from_runs = by_variance * by_variance * 2 * run_variance * run_variance / parts_.degrees_of_freedom;
        return interval(x.dot(coefficients()) + offset, parts_.fit.variance_of(x, by_sigma) + from_runs);
    }

    [[nodiscard]] Interval new_run(const Vector& x, double specimens) const override {
        const auto [family, sigma, run_sd] = parts_.scatter;
        const double own = run_sd * run_sd + sigma * sigma * standard_variance(family) / specimens;
        return interval(x.dot(coefficients()) + sigma * standard_mean(family),
                        parts_.fit.variance_of(x, standard_mean(family)) + own);
    }

    [[nodiscard]] Interval contrast(const Vector& x) const override {
        return interval(x.dot(coefficients()), parts_.fit.variance_of(x, 0));
    }

private:
    [[nodiscard]] Interval interval(double value, double variance) const {
        return symmetric_interval(value, std::sqrt(variance), parts_.degrees_of_freedom, confidence_);
    }

    Parts parts_;
    double confidence_;
};

/// Coefficients and a sigma that are independent of each other, in the parameters of a censored fit.
CensoredFit as_censored_fit(const Vector& coefficients, const Matrix& covariance, double sigma, double sigma_freedom) {
    CensoredFit fit{natural_parameters(coefficients, sigma)};
    fit.covariance = weighted_gram(fit.natural, Vector::Constant(1, 1 / (2 * sigma_freedom)));
    fit.covariance.topLeftCorner(fit.terms(), fit.terms()) += covariance / (sigma * sigma);
    return fit;
}

/// The best of a function with one peak, whose place may be 0 itself.
double best_place(const std::function<double(double)>& value, double largest, int bits) {
    const double inner = largest * minimize([&](double share) { return -value(share * largest); }, 0, 1, bits);
    return value(inner) > value(0) ? inner : 0;
}

}  // namespace

std::unique_ptr<LifeLaw> restricted_likelihood_law(const Matrix& design, const RunMeans& runs,
                                                   const LeastSquaresFit& classical, double confidence) {
    const auto terms = static_cast<double>(design.rows());
    const auto run_count = static_cast<double>(design.cols());
    const auto fit_at = [&](double correlation) {
        return fit_least_squares(design, runs, correlation / (1 - correlation)).value_or(classical);
    };
    const auto restricted = [&](double correlation) {
        const LeastSquaresFit fit = fit_at(correlation);
        return fit.loglik + (terms * std::log(fit.residual_squares) - fit.solution.log_determinant) / 2;
    };
    constexpr double largest_correlation = 1 - 1e-6;
    const double correlation = best_place(restricted, largest_correlation, 26);
    const LeastSquaresFit fit = fit_at(correlation);
    const double sigma = std::sqrt(fit.variance());
    RunEffectLaw::Parts parts{
        as_censored_fit(fit.solution.coefficients, fit.solution.unscaled_covariance * fit.variance(), sigma,
                        fit.n - run_count),
        {Family::normal, sigma, sigma * std::sqrt(correlation / (1 - correlation))},
        run_count - terms,
        fit.n / run_count};
    classical.describe_fit(parts.measures);
    parts.measures.sigma = sigma / ln10;
    parts.measures.sigma_run = parts.scatter.run_sd / ln10;
    parts.measures.loglik =
        fit_at(best_place([&](double other) { return fit_at(other).loglik; }, largest_correlation, 14)).loglik;
    return std::make_unique<RunEffectLaw>(std::move(parts), confidence);
}

std::unique_ptr<LifeLaw> integrated_likelihood_law(Family family, const Matrix& design, const Sample& sample,
                                                   const CensoredFit& classical, double confidence) {
    const auto run_count = static_cast<double>(runs_with_failures(sample));
    const double degrees_of_freedom = run_count - static_cast<double>(design.rows());
    Vector start = classical.natural;
    const auto fit_at = [&](double run_sd) {
        auto fit = run_sd == 0 ? classical : fit_censored(family, design, sample, &start, run_sd);
        if (fit && run_sd > 0) start = fit->natural;
        return fit;
    };
    const auto best_under = [&](double adjustment, double largest) {
        const auto profile = [&](double run_sd) {
            const auto fit = fit_at(run_sd);
            return fit ? fit->loglik - adjustment * fit->log_determinant : -1e100;
        };
        return best_place(profile, largest, 11);
    };
    // The classical scatter holds both kinds, so neither can be much above it.
    const double largest = 2 * classical.sigma() * std::sqrt(run_count / degrees_of_freedom);
    const double corrected = best_under(0.5, largest);
    const auto fit = fit_at(corrected);
    const double likeliest = corrected > 0 ? best_under(0, corrected) : 0;
    const auto top = fit_at(likeliest);
    if (!fit || !top) return nullptr;
    RunEffectLaw::Parts parts{
        *fit, {family, fit->sigma(), corrected}, degrees_of_freedom, static_cast<double>(failures_in(sample)) / run_count};
    parts.measures.sigma = top->sigma() / ln10;
    parts.measures.sigma_run = likeliest / ln10;
    parts.measures.sigma_run_corrected = corrected / ln10;
    parts.measures.loglik = top->loglik;
    if (family == Family::extreme_value) parts.measures.shape = 1 / top->sigma();
    return std::make_unique<RunEffectLaw>(std::move(parts), confidence);
}

}  // namespace twistbench
