#include "model/fit/run_likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "model/fit/run_effect.hpp"
#include "model/fit/standard_density.hpp"

// With f and F the family's standard density and distribution, a specimen's likelihood is (Meeker and Escobar,
// Statistical Methods for Reliability Data, 1998):
//     failed at y             τ · f(z) / e^y       the density of the life in minutes, not of its logarithm
//     failed in a bracket     F(z_high) − F(z_low)
//     survived to y           1 − F(z)
namespace twistbench {
namespace {

/// Adds `count` specimens that fail within the bracket, either end of which may be infinite.
///
/// With P = F(z_high) − F(z_low), and Σ over both ends with the sign + for the high one and − for the low one:
///     ℓ = ln P               ℓ_a = P_a / P           ℓ_ab = P_ab / P − ℓ_a·ℓ_b
///     P_η  = −Σ ±f(z)        P_τ  =  Σ ±f(z)·y
///     P_ηη =  Σ ±f′(z)       P_ητ = −Σ ±f′(z)·y      P_ττ = Σ ±f′(z)·y²
void add_censored(Family family, Range<double> bracket, double count, double eta, double tau, LogLikelihood& sum) {
    const double log_probability = log_probability_between(family, tau * bracket.low - eta, tau * bracket.high - eta);

    // The derivatives of P, each over P.
    LogLikelihood relative;
    const auto add_end = [&](double y, double sign) {
        if (std::isinf(y)) return;
        const double z = tau * y - eta;
        const double density = sign * std::exp(log_density(family, z) - log_probability);
        // Far out in the tail, the next product would be 0 · ∞.
        if (density == 0) return;
        const double density_derivative = density * log_density_derivative(family, z);

        relative.d_eta -= density;
        relative.d_tau += density * y;
        relative.d_eta_eta += density_derivative;
        relative.d_eta_tau -= density_derivative * y;
        relative.d_tau_tau += density_derivative * y * y;
    };
    add_end(bracket.low, -1);
    add_end(bracket.high, 1);

    sum.value += count * log_probability;
    sum.d_eta += count * relative.d_eta;
    sum.d_tau += count * relative.d_tau;
    sum.d_eta_eta += count * (relative.d_eta_eta - relative.d_eta * relative.d_eta);
    sum.d_eta_tau += count * (relative.d_eta_tau - relative.d_eta * relative.d_tau);
    sum.d_tau_tau += count * (relative.d_tau_tau - relative.d_tau * relative.d_tau);
}

/// A run's survivors mostly share one exposure, so each stretch of equal ones is evaluated once.
void add_survivors(Family family, const RunSample& run, double eta, double tau, LogLikelihood& sum) {
    const std::vector<double>& survivors = run.survivors;
    double count = 0;
    for (std::size_t i = 0; i < survivors.size(); ++i) {
        count += run.survivor_counts.weight(i);
        const bool goes_on = i + 1 < survivors.size() && survivors[i + 1] == survivors[i];
        if (goes_on) continue;
        add_censored(family, {survivors[i], INFINITY}, count, eta, tau, sum);
        count = 0;
    }
}

}  // namespace

RunLikelihood::RunLikelihood(Family family, const RunSample& run, double tau, double log_tau)
    : family_{family}, run_{run}, tau_{tau}, log_tau_{log_tau} {
    const bool is_extreme_value = family == Family::extreme_value;
    const std::span<const double> exact = run.exact;
    std::span<const double> survivors;
    if (is_extreme_value) survivors = run.survivors;

    double largest = -HUGE_VAL;
    for (const double y : exact) largest = std::max(largest, y);
    for (const double y : survivors) largest = std::max(largest, y);
    const bool has_nothing_to_sum = std::isinf(largest);
    if (has_nothing_to_sum) return;

    center_ = largest;
    const auto add = [&](double y, double count) {
        const double offset = y - largest;
        const double weight = is_extreme_value ? count * std::exp(tau * offset) : count;
        weight_sum_ += weight;
        offset_sum_ += weight * offset;
        offset_squares_ += weight * offset * offset;
    };
    for (std::size_t i = 0; i < exact.size(); ++i) {
        const double count = run.exact_counts.weight(i);
        exact_sum_ += count * exact[i];
        add(exact[i], count);
    }
    for (std::size_t i = 0; i < survivors.size(); ++i) add(survivors[i], run.survivor_counts.weight(i));
}

/// Σ ln f(z) over the r exact lives:
///     ℓ    = −Σ z²/2 − r·ln √2π
///     ℓ_η  =  Σ z        ℓ_τ  = −Σ z·y
///     ℓ_ηη = −r          ℓ_ητ =  Σ y        ℓ_ττ = −Σ y²
LogLikelihood RunLikelihood::normal_part(double eta) const {
    const auto failures = static_cast<double>(run_.exact_failures());

    // Each z is z_center + τd.
    const double z_center = tau_ * center_ - eta;
    const double z_sum = z_center * weight_sum_ + tau_ * offset_sum_;
    const double z_times_offset = z_center * offset_sum_ + tau_ * offset_squares_;
    const double z_squares = z_center * z_sum + tau_ * z_times_offset;

    return {.value = -z_squares / 2 - failures * log_root_two_pi,
            .d_eta = z_sum,
            .d_tau = -z_times_offset - center_ * z_sum,
            .d_eta_eta = -weight_sum_,
            .d_eta_tau = weighted_sum(),
            .d_tau_tau = -weighted_squares()};
}

/// Each of the r exact lives gives ln f = z − e^z, and each survivor ln S = −e^z. With Σ′ over the exact ones alone:
///     ℓ    =  τ·Σ′y − r·η − Σ e^z
///     ℓ_η  =  Σ e^z − r        ℓ_τ  = Σ′y − Σ e^z·y
///     ℓ_ηη = −Σ e^z            ℓ_ητ = Σ e^z·y            ℓ_ττ = −Σ e^z·y²
LogLikelihood RunLikelihood::extreme_value_part(double eta) const {
    const bool has_sums = weight_sum_ > 0;
    if (!has_sums) return {};
    const auto failures = static_cast<double>(run_.exact_failures());

    // Each e^z is w times the cumulative hazard at the center.
    const double hazard = std::exp(tau_ * center_ - eta);

    return {.value = tau_ * exact_sum_ - failures * eta - hazard * weight_sum_,
            .d_eta = hazard * weight_sum_ - failures,
            .d_tau = exact_sum_ - hazard * weighted_sum(),
            .d_eta_eta = -hazard * weight_sum_,
            .d_eta_tau = hazard * weighted_sum(),
            .d_tau_tau = -hazard * weighted_squares()};
}

LogLikelihood RunLikelihood::at(double eta) const {
    LogLikelihood sum;
    if (family_ == Family::normal) {
        sum = normal_part(eta);
        add_survivors(family_, run_, eta, tau_, sum);
    } else {
        sum = extreme_value_part(eta);
    }

    // From the density of z to that of the r exact lives in minutes:
    //     ℓ = r·ln τ − Σ y        ℓ_τ = r/τ        ℓ_ττ = −r/τ²
    const auto failures = static_cast<double>(run_.exact_failures());
    sum.value += failures * log_tau_ - exact_sum_;
    sum.d_tau += failures / tau_;
    sum.d_tau_tau -= failures / (tau_ * tau_);

    for (std::size_t i = 0; i < run_.brackets.size(); ++i) {
        add_censored(family_, run_.brackets[i], run_.bracket_counts.weight(i), eta, tau_, sum);
    }
    return sum;
}

double RunLikelihood::starting_eta(double prior_mean) const {
    // Starting at the run's own lifespans keeps clear of the double exponential's steep side.
    return run_.exact.empty() ? prior_mean : tau_ * center_;
}

double RunLikelihood::best_eta(double prior_mean, double prior_precision) const {
    return posterior_mode(*this, starting_eta(prior_mean), prior_mean, prior_precision);
}

LogLikelihood RunLikelihood::integrated(double eta, double run_sd) const {
    if (run_sd * tau_ < negligible_eta_sd) return at(eta);
    return integrate_run_effect(*this, eta, tau_, run_sd, [](const RunEffectNode&) {});
}

}  // namespace twistbench
