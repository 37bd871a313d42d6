#include "model/plan/run_location.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>

#include "model/fit/run_likelihood.hpp"
#include "model/math/roots.hpp"
#include "model/math/summary.hpp"

namespace twistbench {
namespace {

constexpr int location_cells = 40;

/// The unscaled posterior density of a run's location μ. The likelihood takes η = τ·μ, where τ = 1/σ.
class LocationDensity {
public:
    LocationDensity(const RunSample& run, const Scatter& scatter, double prior_mean, double prior_variance)
        : tau_{1 / scatter.sigma},
          likelihood_{scatter.family, run, tau_, std::log(tau_)},
          prior_mean_{prior_mean},
          prior_variance_{prior_variance} {}

    /// ln p(μ) = ℓ(τ·μ) - (μ - m)² / 2v
    [[nodiscard]] double log_at(double location) const {
        return likelihood_.at(tau_ * location).value - std::pow(location - prior_mean_, 2) / (2 * prior_variance_);
    }

    /// d ln p / dμ = τ·∂ℓ/∂η - (μ - m) / v
    [[nodiscard]] double slope_at(double location) const {
        return tau_ * likelihood_.at(tau_ * location).d_eta - (location - prior_mean_) / prior_variance_;
    }

    /// By bisection. The density is log-concave, so its slope changes sign once.
    [[nodiscard]] double mode_in(Range<double> bracket, double tolerance) const {
        // Far below the run's times the slope overflows, and that must count as rising.
        const auto is_falling = [this](double location) { return slope_at(location) < 0; };
        return bisect(is_falling, bracket, tolerance).high;
    }

private:
    double tau_;
    RunLikelihood likelihood_;
    double prior_mean_;
    double prior_variance_;
};

/// The mode lies between the prior's mean and the run's times, or a few σ beyond them.
Range<double> bracket_of_mode(const RunSample& run, double prior_mean, double sigma) {
    std::optional<Range<double>> span = Range<double>{prior_mean, prior_mean};
    for (const double time : run.exact) widen(span, time);
    for (const double time : run.survivors) widen(span, time);
    for (const Range<double>& bracket : run.brackets) widen(span, bracket.high);

    const double margin = 10 * sigma;
    return {span->low - margin, span->high + margin};
}

}  // namespace

RunLocation::RunLocation(const RunSample& run, const Scatter& scatter, double prior_mean, double prior_variance) {
    const LocationDensity density{run, scatter, prior_mean, prior_variance};
    const double prior_sd = std::sqrt(prior_variance);
    const double standard_error = scatter.sigma / std::sqrt(std::max(1.0, static_cast<double>(run.failures())));
    const double peak_width = std::min(prior_sd, standard_error);
    const double mode = density.mode_in(bracket_of_mode(run, prior_mean, scatter.sigma), peak_width / 4);
    const double log_peak = density.log_at(mode);

    // Cells grow with their distance from the mode, to resolve the likelihood and still reach the prior's tails:
    // offset = width · sinh(u) for evenly spaced u, so d offset / du = hypot(width, offset).
    const double reach_in_widths = std::max(5 * prior_sd / peak_width, 10.0);
    const double step = 2 * std::asinh(reach_in_widths) / location_cells;
    const auto offset_at = [&](double cell) { return peak_width * std::sinh((cell - location_cells / 2.0) * step); };

    // The midpoint rule, for the moments about the mode.
    double mass = 0;
    double first_moment = 0;
    double second_moment = 0;
    edges_.push_back(mode + offset_at(0));
    cumulative_.push_back(0);
    for (int cell = 0; cell < location_cells; ++cell) {
        const double offset = offset_at(cell + 0.5);
        const double weight = std::exp(density.log_at(mode + offset) - log_peak) * std::hypot(peak_width, offset);
        // This also passes over a cell whose likelihood has overflowed.
        if (weight > 0) {
            mass += weight;
            first_moment += weight * offset;
            second_moment += weight * offset * offset;
        }
        edges_.push_back(mode + offset_at(cell + 1));
        cumulative_.push_back(mass);
    }

    mean_ = mode + first_moment / mass;
    variance_ = second_moment / mass - std::pow(first_moment / mass, 2);
    log_evidence_ = log_peak + std::log(mass * step);
}

double RunLocation::quantile(double probability) const {
    const double wanted = probability * cumulative_.back();
    const auto reached = std::lower_bound(cumulative_.begin() + 1, cumulative_.end() - 1, wanted);
    const auto above = static_cast<std::size_t>(reached - cumulative_.begin());
    const std::size_t below = above - 1;

    const double share_of_cell = (wanted - cumulative_[below]) / (cumulative_[above] - cumulative_[below]);
    return std::lerp(edges_[below], edges_[above], share_of_cell);
}

}  // namespace twistbench
