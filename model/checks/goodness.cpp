#include "model/checks/goodness.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "model/fit/censored_regression.hpp"
#include "model/random.hpp"

namespace twistbench {
namespace {

constexpr int simulations = 999;
/// Both statistics have settled by this size.
constexpr std::size_t largest_simulated = 150;

/// The constant comes first.
double polynomial(double x, std::initializer_list<double> coefficients) {
    return std::accumulate(std::rbegin(coefficients), std::rend(coefficients), 0.0,
                           [&](double sum, double coefficient) { return sum * x + coefficient; });
}

/// The Kolmogorov-Smirnov and Anderson-Darling statistics, and the first one's p-value for known parameters.
DistributionFit measure(const std::vector<double>& sorted, Family family, double location, double scale) {
    const auto n = static_cast<double>(sorted.size());
    double distance = 0;
    double sum = 0;
    for (double before = 0; const double value : sorted) {
        const double z = (value - location) / scale;
        const double share = standard_cdf(family, z);
        distance = std::max({distance, share - before / n, (before + 1) / n - share});
        const double log_above = standard_log_survival(family, z);
        sum += (2 * before + 1) * std::log(std::max(share, 1e-300)) + (2 * (n - before) - 1) * log_above;
        ++before;
    }
    // Kolmogorov's series, with Stephens's correction for the sample's size.
    const double scaled = distance * (std::sqrt(n) + 0.12 + 0.11 / std::sqrt(n));
    double p = 0;
    for (int k = 1; k * scaled < 5; ++k) p += (k % 2 == 1 ? 2 : -2) * std::exp(-2 * k * k * scaled * scaled);
    return {location, scale, 0, {distance, std::clamp(p, 0.0, 1.0)}, {distance}, {-n - sum / n}};
}

/// Dallal and Wilkinson's formula below 0.1, and a fit to Stephens's table above.
double lilliefors_p(double distance, double n) {
    const double size = std::min(n, 100.0);
    const double d = distance * std::pow(n / size, 0.49) * std::sqrt(size + 2.78019);
    const double tail =
        std::exp(polynomial(d, {-0.122119, 2.99587, -7.01256}) + 0.974598 / std::sqrt(size) + 1.67997 / size);
    const double modified = distance * (std::sqrt(n) - 0.01 + 0.85 / std::sqrt(n));
    if (tail <= 0.1) return tail;
    if (modified <= 0.302) return 1;
    if (modified <= 0.5) return polynomial(modified, {2.76773, -19.828315, 80.709644, -138.55152, 81.218052});
    return polynomial(modified, {-4.901232, 40.662806, -97.490286, 94.029866, -32.355711});
}

/// From D'Agostino and Stephens.
double anderson_p(double statistic, double n) {
    const double a = std::min(10.0, statistic * (1 + 0.75 / n + 2.25 / (n * n)));
    if (a < 0.2) return 1 - std::exp(polynomial(a, {-13.436, 101.14, -223.73}));
    if (a < 0.34) return 1 - std::exp(polynomial(a, {-8.318, 42.796, -59.938}));
    return std::exp(a < 0.6 ? polynomial(a, {0.9177, -4.279, -1.38}) : polynomial(a, {1.2937, -5.709, 0.0186}));
}

std::optional<DistributionFit> measure_extreme_value(const std::vector<double>& sorted) {
    const auto fit = fit_censored(Family::extreme_value, Matrix::Ones(1, 1), {{.exact = sorted}});
    if (!fit) return std::nullopt;
    DistributionFit result = measure(sorted, Family::extreme_value, fit->coefficients()[0], fit->sigma());
    // The fit takes the values for logarithms, and gives the likelihood of their exponentials.
    result.loglik = fit->loglik + std::accumulate(sorted.begin(), sorted.end(), 0.0);
    return result;
}

/// The two statistics of true extreme-value samples. They depend on the size alone, and each online refit needs them.
const std::vector<std::pair<double, double>>& simulated_statistics(std::size_t size) {
    thread_local std::map<std::size_t, std::vector<std::pair<double, double>>> by_size;
    auto& statistics = by_size[size];
    Random random{1};
    std::vector<double> drawn(size);
    while (statistics.size() < simulations) {
        std::generate(drawn.begin(), drawn.end(), [&] { return random.extreme_value(); });
        std::sort(drawn.begin(), drawn.end());
        const auto fit = measure_extreme_value(drawn);
        statistics.emplace_back(fit ? fit->lilliefors.statistic : HUGE_VAL, fit ? fit->anderson.statistic : HUGE_VAL);
    }
    return statistics;
}

std::vector<double> shapiro_weights(std::size_t size) {
    const auto n = static_cast<double>(size);
    std::vector<double> weights(size / 2);
    for (std::size_t i = 0; i < weights.size(); ++i)
        weights[i] = -normal_quantile((static_cast<double>(i) + 0.625) / (n + 0.25));
    if (size == 3) return {std::sqrt(0.5)};
    double rest = 2 * std::inner_product(weights.begin(), weights.end(), weights.begin(), 0.0);
    const double length = std::sqrt(rest);
    const std::array corrections{
        polynomial(1 / std::sqrt(n), {0, 0.221157, -0.147981, -2.07119, 4.434685, -2.706056}),
        polynomial(1 / std::sqrt(n), {0, 0.042981, -0.293762, -1.752461, 5.682633, -3.582633})};
    double left = 1;
    for (std::size_t i = 0; i < weights.size(); ++i) {
        if (i >= (size > 5 ? 2U : 1U)) {
            weights[i] *= std::sqrt(left / rest);
            continue;
        }
        rest -= 2 * weights[i] * weights[i];
        weights[i] = weights[i] / length + corrections[i];
        left -= 2 * weights[i] * weights[i];
    }
    return weights;
}

}  // namespace

std::optional<Test> shapiro_wilk(std::vector<double> values) {
    if (values.size() < 3 || values.size() > 5000) return std::nullopt;
    std::sort(values.begin(), values.end());
    if (values.front() == values.back()) return std::nullopt;
    const auto n = static_cast<double>(values.size());
    double spread = 0;
    for (std::size_t i = 0; const double weight : shapiro_weights(values.size())) {
        spread += weight * (values[values.size() - 1 - i] - values[i]);
        ++i;
    }
    const double w = std::min(1.0, std::pow(spread / sd_of(values), 2) / (n - 1));
    if (n == 3) return Test{w, std::max(0.0, 6 / std::numbers::pi * (std::asin(std::sqrt(w)) - std::numbers::pi / 3))};
    const double z = n <= 11 ? (-std::log(std::max(1e-300, 0.459 * n - 2.273 - std::log1p(-w))) -
                                polynomial(n, {0.544, -0.39978, 0.025054, -6.714e-4})) /
                                   std::exp(polynomial(n, {1.3822, -0.77857, 0.062767, -0.0020322}))
                             : (std::log1p(-w) - polynomial(std::log(n), {-1.5861, -0.31082, -0.083751, 0.0038915})) /
                                   std::exp(polynomial(std::log(n), {-0.4803, -0.082676, 0.0030302}));
    return Test{w, normal_cdf(-z)};
}

DistributionFit fit_normal(const std::vector<double>& sorted) {
    const auto n = static_cast<double>(sorted.size());
    DistributionFit fit = measure(sorted, Family::normal, mean_of(sorted), sd_of(sorted));
    fit.loglik = -n * std::log(fit.scale * std::sqrt(2 * std::numbers::pi)) - (n - 1) / 2;
    fit.lilliefors.p = lilliefors_p(fit.lilliefors.statistic, n);
    fit.anderson.p = anderson_p(fit.anderson.statistic, n);
    return fit;
}

std::optional<DistributionFit> fit_extreme_value(const std::vector<double>& sorted) {
    auto fit = measure_extreme_value(sorted);
    if (!fit) return std::nullopt;
    const std::size_t size = std::min(sorted.size(), largest_simulated);
    const double distance =
        fit->lilliefors.statistic * std::sqrt(static_cast<double>(sorted.size()) / static_cast<double>(size));
    double as_far = 1;
    double as_bad = 1;
    for (const auto& [lilliefors, anderson] : simulated_statistics(size)) {
        as_far += lilliefors >= distance ? 1 : 0;
        as_bad += anderson >= fit->anderson.statistic ? 1 : 0;
    }
    fit->lilliefors.p = as_far / (simulations + 1);
    fit->anderson.p = as_bad / (simulations + 1);
    return fit;
}

}  // namespace twistbench
