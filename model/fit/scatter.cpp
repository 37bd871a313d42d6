#include "model/fit/scatter.hpp"

#include <cmath>

#include "model/math/roots.hpp"
#include "model/units.hpp"

// An offset is σ·z + s·u, where z is of the family, s is `run_sd`, and u is standard normal.
namespace twistbench {
namespace {

/// Whether the sum is of the family again, with the scale √(σ² + s²).
bool has_closed_form(const Scatter& scatter) {
    return scatter.family == Family::normal || scatter.run_sd == 0;
}

/// The mean of `function` under `density`, which need not be normalized, by the trapezoid rule in steps of a half.
template <class Density, class Function>
double trapezoid_mean(Range<int> span, const Density& density, const Function& function) {
    double sum = 0;
    double mass = 0;
    for (int half_steps = 2 * span.low; half_steps <= 2 * span.high; ++half_steps) {
        const double node = half_steps / 2.0;
        const double weight = density(node);
        sum += weight * function(node);
        mass += weight;
    }
    return sum / mass;
}

/// The mean over u of F((offset − s·u) / σ).
double cdf_over_runs(const Scatter& scatter, double offset) {
    const auto density = [](double u) { return std::exp(-u * u / 2); };
    const auto share = [&](double u) {
        return standard_cdf(scatter.family, (offset - scatter.run_sd * u) / scatter.sigma);
    };
    return trapezoid_mean({.low = -7, .high = 7}, density, share);
}

/// The mean over an extreme-value z of Φ((offset − σ·z) / s).
double cdf_over_specimens(const Scatter& scatter, double offset) {
    const auto density = [](double z) { return std::exp(z - std::exp(z)); };
    const auto share = [&](double z) { return normal_cdf((offset - scatter.sigma * z) / scatter.run_sd); };
    return trapezoid_mean({.low = -25, .high = 4}, density, share);
}

}  // namespace

double Scatter::cdf(double offset) const {
    if (has_closed_form(*this)) return standard_cdf(family, offset / std::hypot(sigma, run_sd));

    // Integrate over the narrower of the two, across which the other is smooth.
    if (run_sd < sigma) return cdf_over_runs(*this, offset);
    return cdf_over_specimens(*this, offset);
}

double Scatter::quantile(double probability) const {
    const double width = std::hypot(sigma, run_sd);
    if (has_closed_form(*this)) return width * standard_quantile(family, probability);

    // The search is in units of the width, and starts from the quantile with no run effect.
    constexpr double first_step = 0.5;
    constexpr double reach = 100;
    const double start = sigma * standard_quantile(family, probability) / width;
    const double side = cdf(start * width) < probability ? 1 : -1;
    const auto towards_root = [&](double z) { return side * (cdf(z * width) - probability); };
    return width * first_crossing(towards_root, start, side * first_step, reach);
}

}  // namespace twistbench
