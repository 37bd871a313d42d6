#include "model/plan/run_location.hpp"

#include <algorithm>

#include "model/fit/run_likelihood.hpp"

namespace twistbench {
namespace {

constexpr int cells = 40;

/// The shortest and the longest of the run's times, in ln(minutes), with `also`.
Range<double> span_with(const RunSample& run, double also) {
    std::optional<Range<double>> span = Range<double>{also, also};
    for (const auto* times : {&run.exact, &run.survivors}) {
        for (const double time : *times) widen(span, time);
    }
    for (const Range<double>& bracket : run.brackets) widen(span, bracket.high);
    return *span;
}

}  // namespace

RunLocation::RunLocation(const RunSample& run, const Scatter& scatter, double prior_mean, double prior_variance) {
    const double tau = 1 / scatter.sigma;
    const RunLikelihood likelihood{scatter.family, run, tau, std::log(tau)};
    const auto log_density = [&](double location) {
        return likelihood.at(tau * location).value - std::pow(location - prior_mean, 2) / (2 * prior_variance);
    };
    const double width = std::min(std::sqrt(prior_variance),
                                  scatter.sigma / std::sqrt(std::max(1.0, static_cast<double>(run.failures()))));
    // The density is log-concave, so its slope changes sign once. Far below the times it overflows, which means "up".
    Range<double> about = span_with(run, prior_mean);
    about = {about.low - 10 * scatter.sigma, about.high + 10 * scatter.sigma};
    while (about.high - about.low > width / 4) {
        const double middle = (about.low + about.high) / 2;
        const double slope = tau * likelihood.at(tau * middle).eta - (middle - prior_mean) / prior_variance;
        (slope < 0 ? about.high : about.low) = middle;
    }
    const double mode = about.high;
    const double peak = log_density(mode);
    // Cells grow with their distance from the mode, to resolve the likelihood and still reach the prior's tails.
    const double step = 2 * std::asinh(std::max(5 * std::sqrt(prior_variance) / width, 10.0)) / cells;
    const auto offset_at = [&](double cell) { return width * std::sinh((cell - cells / 2.0) * step); };
    double mass = 0;
    edges_.push_back(mode + offset_at(0));
    cumulative_.push_back(0);
    for (int cell = 0; cell < cells; ++cell) {
        const double offset = offset_at(cell + 0.5);
        const double weight = std::exp(log_density(mode + offset) - peak) * std::hypot(width, offset);
        if (weight > 0) {
            mass += weight;
            mean += weight * offset;
            variance += weight * offset * offset;
        }
        edges_.push_back(mode + offset_at(cell + 1));
        cumulative_.push_back(mass);
    }
    variance = variance / mass - std::pow(mean / mass, 2);
    mean = mode + mean / mass;
    log_evidence = peak + std::log(mass * step);
}

double RunLocation::quantile(double probability) const {
    const double wanted = probability * cumulative_.back();
    const auto above = static_cast<std::size_t>(
        std::lower_bound(cumulative_.begin() + 1, cumulative_.end() - 1, wanted) - cumulative_.begin());
    return std::lerp(edges_[above - 1], edges_[above],
                     (wanted - cumulative_[above - 1]) / (cumulative_[above] - cumulative_[above - 1]));
}

double cumulative_hazard(Family family, double z) {
    if (z < -30) return 0;
    return -standard_log_survival(family, z);
}

double z_at_hazard(Family family, double hazard) {
    return family == Family::normal ? -normal_quantile(std::exp(-std::clamp(hazard, 1e-15, 700.0))) : std::log(hazard);
}

double mean_hazard_until(int failures, int alive) {
    double hazard = 0;
    for (int failed = 0; failed < failures; ++failed) hazard += 1.0 / (alive - failed);
    return hazard;
}

}  // namespace twistbench
