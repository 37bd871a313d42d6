#include "model/checks/weibull_shape.hpp"

#include <algorithm>
#include <cmath>

#include "model/fit/run_likelihood.hpp"
#include "model/math/distributions.hpp"
#include "model/math/roots.hpp"
#include "model/math/summary.hpp"

// The shape is the likelihood's τ. All searches are in its logarithm.
namespace twistbench {
namespace {

double fitted_log_shape(const WeibullRun& own) {
    return -std::log(own.fit.sigma());
}

/// The log-likelihood at this shape, with the scale that suits it best.
double shape_profile(const WeibullRun& own, double log_shape) {
    const double shape = std::exp(log_shape);
    const RunLikelihood likelihood{Family::extreme_value, *own.run, shape, log_shape};
    const double start = own.fit.coefficients()[0] * shape;
    return likelihood.at(likelihood.best_eta(start, 0)).value;
}

/// ℓ − ln τ: the run gives up one failure for having a scale of its own.
double adjusted_shape_profile(const WeibullRun& own, double log_shape) {
    return shape_profile(own, log_shape) - log_shape;
}

double adjusted_log_shape(const WeibullRun& own) {
    // The adjustment only ever lowers the shape.
    constexpr double reach = 3;
    constexpr int bits = 12;
    const double plain = fitted_log_shape(own);
    const auto profile = [&](double log_shape) { return adjusted_shape_profile(own, log_shape); };
    return maximize(profile, plain - reach, plain, bits);
}

}  // namespace

/// The bounds are where 2·(ℓ_max − ℓ(shape)) reaches the chi-squared quantile.
Interval shape_of(const WeibullRun& run, double confidence) {
    constexpr double first_step = 0.7;
    constexpr double reach_below = 8;
    constexpr double reach_above = 5;

    const double critical = chi_squared_quantile(confidence, 1);
    const auto excess = [&](double log_shape) {
        return 2 * (run.fit.loglik - shape_profile(run, log_shape)) - critical;
    };
    const double best = fitted_log_shape(run);
    return {.value = std::exp(best),
            .low = std::exp(first_crossing(excess, best, -first_step, reach_below)),
            .high = std::exp(first_crossing(excess, best, first_step, reach_above))};
}

/// A likelihood-ratio test on k − 1 degrees of freedom. With a handful of failures r in each of the k runs, the plain
/// one would reject far too often. So it takes the adjusted profiles, and Bartlett's correction:
///     χ² = 2·(ℓ_apart − ℓ_together) / (1 + Σ 1/(r − 1) / 3k)
std::optional<CommonShape> test_common_shape(const std::vector<WeibullRun>& runs) {
    if (runs.size() < 2) return std::nullopt;

    double apart = 0;
    double inverse_df_sum = 0;
    std::optional<Range<double>> log_shapes;
    for (const WeibullRun& own : runs) {
        const double log_shape = adjusted_log_shape(own);
        apart += adjusted_shape_profile(own, log_shape);
        inverse_df_sum += 1 / static_cast<double>(own.run->failures() - 1);
        widen(log_shapes, log_shape);
    }

    // The common shape lies among the runs' own.
    constexpr double margin = 0.1;
    constexpr int bits = 16;
    const auto together = [&](double log_shape) {
        double sum = 0;
        for (const WeibullRun& own : runs) sum += adjusted_shape_profile(own, log_shape);
        return sum;
    };
    const double common = maximize(together, log_shapes->low - margin, log_shapes->high + margin, bits);

    const auto count = static_cast<double>(runs.size());
    const double bartlett = 1 + inverse_df_sum / (3 * count);
    const double statistic = std::max(0.0, 2 * (apart - together(common))) / bartlett;
    if (!std::isfinite(statistic)) return std::nullopt;
    return CommonShape{.shape = std::exp(common),
                       .degrees_of_freedom = count - 1,
                       .test = {.statistic = statistic, .p = chi_squared_p(statistic, count - 1)}};
}

}  // namespace twistbench
