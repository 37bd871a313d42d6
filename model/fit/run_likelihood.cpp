#include "model/fit/run_likelihood.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

// With f and F the family's standard density and distribution, a specimen's likelihood is (Meeker and Escobar,
// Statistical Methods for Reliability Data, 1998):
//     failed at y             τ · f(z) / e^y       the density of the life in minutes, not of its logarithm
//     failed in a bracket     F(z_high) − F(z_low)
//     survived to y           1 − F(z)
namespace twistbench {
namespace {

constexpr double log_root_two_pi = 0.91893853320467274;

struct QuadraturePoint {
    double node;
    double weight;
};

/// Gauss-Hermite quadrature of 15 points for the standard normal. It is symmetric, so these are the nodes from 0 up.
constexpr std::array<QuadraturePoint, 8> gauss_hermite{{
    {.node = 0, .weight = 0.3182595182595181},
    {.node = 0.799129068324548, .weight = 0.2324622936097323},
    {.node = 1.60671006902873, .weight = 0.08941779539984437},
    {.node = 2.432436827009758, .weight = 0.01736577449213762},
    {.node = 3.289082424398766, .weight = 0.001567357503549956},
    {.node = 4.196207711269015, .weight = 5.642146405189029e-05},
    {.node = 5.190093591304781, .weight = 5.975419597920599e-07},
    {.node = 6.363947888829839, .weight = 8.589649899633252e-10},
}};

/// ln f(z).
double log_density(Family family, double z) {
    if (family == Family::normal) return -z * z / 2 - log_root_two_pi;
    return z - std::exp(z);
}

/// f′(z) / f(z).
double log_density_derivative(Family family, double z) {
    if (family == Family::normal) return -z;
    return 1 - std::exp(z);
}

/// ln(F(high) − F(low)) = ln S(low) + ln(1 − S(high)/S(low)), where S = 1 − F.
double log_probability_between(Family family, double low, double high) {
    // Work in the nearer tail, where the difference keeps its digits.
    const bool is_mirrored = family == Family::normal && low + high < 0;
    if (is_mirrored) return log_probability_between(family, -high, -low);

    const double above_low = standard_log_survival(family, low);
    if (std::isinf(high)) return above_low;
    const double above_high = standard_log_survival(family, high);
    return above_low + std::log(-std::expm1(above_high - above_low));
}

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
void add_survivors(Family family, const std::vector<double>& survivors, double eta, double tau, LogLikelihood& sum) {
    auto first = survivors.begin();
    while (first != survivors.end()) {
        const double exposure = *first;
        const auto next = std::find_if(first, survivors.end(), [&](double y) { return y != exposure; });
        add_censored(family, {exposure, INFINITY}, static_cast<double>(next - first), eta, tau, sum);
        first = next;
    }
}

/// Means over the posterior of a run's standardized effect u. Here v is u less its mode, and g is the derivative of
/// the run's ℓ by τ while the run's own location stays fixed.
struct PosteriorMeans {
    double v = 0;
    double v_squared = 0;
    double g = 0;
    double g_times_v = 0;
    /// Of ∂g/∂τ + g².
    double second_order = 0;

    void divide_by(double mass) {
        v /= mass;
        v_squared /= mass;
        g /= mass;
        g_times_v /= mass;
        second_order /= mass;
    }
};

/// A log-likelihood with its derivatives by μ and τ.
struct ByLocation {
    double value = 0;
    double d_mu = 0;
    double d_tau = 0;
    double d_mu_mu = 0;
    double d_mu_tau = 0;
    double d_tau_tau = 0;
};

/// The chain rule from m(μ, τ) to ℓ(η, τ), with μ = η/τ and k = −∂μ/∂τ = μ/τ:
///     ℓ_η  = m_μ / τ        ℓ_τ  = m_τ − k·m_μ
///     ℓ_ηη = m_μμ / τ²      ℓ_ητ = (m_μτ − k·m_μμ − m_μ/τ) / τ      ℓ_ττ = m_ττ + k·(k·m_μμ − 2·m_μτ + 2·m_μ/τ)
LogLikelihood by_eta_and_tau(const ByLocation& m, double eta, double tau) {
    const double mu = eta / tau;
    const double k = mu / tau;
    return {.value = m.value,
            .d_eta = m.d_mu / tau,
            .d_tau = m.d_tau - m.d_mu * k,
            .d_eta_eta = m.d_mu_mu / (tau * tau),
            .d_eta_tau = (m.d_mu_tau - m.d_mu_mu * k - m.d_mu / tau) / tau,
            .d_tau_tau = m.d_tau_tau + k * (m.d_mu_mu * k - 2 * m.d_mu_tau + 2 * m.d_mu / tau)};
}

}  // namespace

RunLikelihood::RunLikelihood(Family family, const RunSample& run, double tau, double log_tau)
    : family_{family}, run_{run}, tau_{tau}, log_tau_{log_tau} {
    const bool is_extreme_value = family == Family::extreme_value;
    const auto for_each_summed = [&](auto&& visit) {
        for (const double y : run.exact) visit(y);
        if (!is_extreme_value) return;
        for (const double y : run.survivors) visit(y);
    };

    double largest = -HUGE_VAL;
    for_each_summed([&](double y) { largest = std::max(largest, y); });
    const bool has_nothing_to_sum = std::isinf(largest);
    if (has_nothing_to_sum) return;

    center_ = largest;
    for_each_summed([&](double y) {
        const double offset = y - center_;
        const double weight = is_extreme_value ? std::exp(tau * offset) : 1;
        weight_sum_ += weight;
        offset_sum_ += weight * offset;
        offset_squares_ += weight * offset * offset;
    });
    for (const double y : run.exact) exact_sum_ += y;
}

/// Σ ln f(z) over the r exact lives:
///     ℓ    = −Σ z²/2 − r·ln √2π
///     ℓ_η  =  Σ z        ℓ_τ  = −Σ z·y
///     ℓ_ηη = −r          ℓ_ητ =  Σ y        ℓ_ττ = −Σ y²
LogLikelihood RunLikelihood::normal_part(double eta) const {
    const auto failures = static_cast<double>(run_.exact.size());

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
    const auto failures = static_cast<double>(run_.exact.size());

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
        add_survivors(family_, run_.survivors, eta, tau_, sum);
    } else {
        sum = extreme_value_part(eta);
    }

    // From the density of z to that of the r exact lives in minutes:
    //     ℓ = r·ln τ − Σ y        ℓ_τ = r/τ        ℓ_ττ = −r/τ²
    const auto failures = static_cast<double>(run_.exact.size());
    sum.value += failures * log_tau_ - exact_sum_;
    sum.d_tau += failures / tau_;
    sum.d_tau_tau -= failures / (tau_ * tau_);

    for (const Range<double>& bracket : run_.brackets) add_censored(family_, bracket, 1, eta, tau_, sum);
    return sum;
}

/// Newton's method on ℓ(η) − precision · (η − mean)² / 2.
double RunLikelihood::best_eta(double prior_mean, double prior_precision) const {
    constexpr int most_iterations = 100;
    constexpr double tolerance = 1e-6;

    // Starting at the run's own lifespans keeps clear of the double exponential's steep side.
    double eta = run_.exact.empty() ? prior_mean : tau_ * center_;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const LogLikelihood here = at(eta);
        const double gradient = here.d_eta - prior_precision * (eta - prior_mean);
        const double information = prior_precision - here.d_eta_eta;

        // Where the likelihood is nearly straight, a full step would overshoot by far.
        const double longest_step = 2 + 0.5 * iteration;
        const double step = std::clamp(gradient / information, -longest_step, longest_step);
        eta += step;

        const bool is_moving = std::abs(step) > tolerance;
        if (!is_moving) break;
    }
    return eta;
}

/// The run's own location is b = μ + s·u, where s is `run_sd` and u is standard normal:
///     m(μ, τ) = ln ∫ exp ℓ(τb, τ) · φ(u) du
///
/// The quadrature is adaptive (Liu and Pierce, Biometrika 81, 1994): its nodes lie about the mode of the integrand, at
/// the width that its curvature gives. The derivatives are moments of u's posterior. They are taken by μ and τ, in
/// which nothing large cancels:
///     m_μ  = E[u] / s               m_τ  = E[g]
///     m_μμ = (Var[u] − 1) / s²      m_μτ = Cov[g, u] / s      m_ττ = E[∂g/∂τ + g²] − E[g]²
/// where, at a fixed b,  g = ℓ_τ + b·ℓ_η  and  ∂g/∂τ = ℓ_ττ + b·(2·ℓ_ητ + b·ℓ_ηη).
LogLikelihood RunLikelihood::integrated(double eta, double run_sd) const {
    constexpr double negligible_eta_sd = 1e-3;
    const double eta_sd = run_sd * tau_;
    if (eta_sd < negligible_eta_sd) return at(eta);

    const double mode_eta = best_eta(eta, 1 / (eta_sd * eta_sd));
    const LogLikelihood mode = at(mode_eta);
    const double mode_u = (mode_eta - eta) / eta_sd;
    const double width = 1 / std::sqrt(1 - eta_sd * eta_sd * mode.d_eta_eta);

    double mass = 0;
    PosteriorMeans mean;
    const auto add_node = [&](double node, double weight) {
        const double u = mode_u + width * node;
        const double own_eta = eta + eta_sd * u;
        const LogLikelihood own = at(own_eta);

        // The integrand relative to its mode, over the normal density that the weights stand for.
        const double log_ratio = own.value - mode.value + (node * node + mode_u * mode_u - u * u) / 2;
        const double share = weight * std::exp(log_ratio);
        // Where it has underflowed, the derivatives may be infinite.
        const bool contributes = share > 0;
        if (!contributes) return;

        const double b = own_eta / tau_;
        const double g = own.d_tau + b * own.d_eta;
        const double g_by_tau = own.d_tau_tau + b * (2 * own.d_eta_tau + b * own.d_eta_eta);
        mass += share;
        mean.v += share * width * node;
        mean.v_squared += share * width * node * width * node;
        mean.g += share * g;
        mean.g_times_v += share * g * width * node;
        mean.second_order += share * (g_by_tau + g * g);
    };
    for (const auto& [node, weight] : gauss_hermite) {
        add_node(node, weight);
        if (node != 0) add_node(-node, weight);
    }
    mean.divide_by(mass);

    const double u_variance = mean.v_squared - mean.v * mean.v;
    const double g_u_covariance = mean.g_times_v - mean.g * mean.v;
    const ByLocation marginal{.value = mode.value - mode_u * mode_u / 2 + std::log(mass * width),
                              .d_mu = (mode_u + mean.v) / run_sd,
                              .d_tau = mean.g,
                              .d_mu_mu = (u_variance - 1) / (run_sd * run_sd),
                              .d_mu_tau = g_u_covariance / run_sd,
                              .d_tau_tau = mean.second_order - mean.g * mean.g};
    return by_eta_and_tau(marginal, eta, tau_);
}

}  // namespace twistbench
