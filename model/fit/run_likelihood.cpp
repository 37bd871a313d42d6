#include "model/fit/run_likelihood.hpp"

#include <algorithm>
#include <array>

namespace twistbench {
namespace {

constexpr double log_root_two_pi = 0.91893853320467274;

/// Gauss-Hermite quadrature of 15 points for the standard normal: the nodes from 0 up, and their weights.
constexpr std::array<std::pair<double, double>, 8> hermite{{{0, 0.3182595182595181},
                                                            {0.799129068324548, 0.2324622936097323},
                                                            {1.60671006902873, 0.08941779539984437},
                                                            {2.432436827009758, 0.01736577449213762},
                                                            {3.289082424398766, 0.001567357503549956},
                                                            {4.196207711269015, 5.642146405189029e-05},
                                                            {5.190093591304781, 5.975419597920599e-07},
                                                            {6.363947888829839, 8.589649899633252e-10}}};

double log_density(Family family, double z) {
    return family == Family::normal ? -z * z / 2 - log_root_two_pi : z - std::exp(z);
}

/// The derivative of the log density.
double score(Family family, double z) {
    return family == Family::normal ? -z : 1 - std::exp(z);
}

double log_probability_between(Family family, double low, double high) {
    // Work in the nearer tail, where the difference keeps its digits.
    if (family == Family::normal && low + high < 0) return log_probability_between(family, -high, -low);
    const double above_low = standard_log_survival(family, low);
    return std::isinf(high) ? above_low
                            : above_low + std::log(-std::expm1(standard_log_survival(family, high) - above_low));
}

void add_censored(Family family, Range<double> bracket, double eta, double tau, RunTerms& sum, double count = 1) {
    const double log_probability = log_probability_between(family, tau * bracket.low - eta, tau * bracket.high - eta);
    RunTerms own;
    for (const auto& [y, sign] : {std::pair{bracket.low, -1.0}, std::pair{bracket.high, 1.0}}) {
        if (std::isinf(y)) continue;
        const double z = tau * y - eta;
        const double slope = sign * std::exp(log_density(family, z) - log_probability);
        if (slope == 0) continue;
        const double bend = slope * score(family, z);
        own.eta -= slope;
        own.tau += slope * y;
        own.eta_eta += bend;
        own.eta_tau -= bend * y;
        own.tau_tau += bend * y * y;
    }
    sum.value += count * log_probability;
    sum.eta += count * own.eta;
    sum.tau += count * own.tau;
    sum.eta_eta += count * (own.eta_eta - own.eta * own.eta);
    sum.eta_tau += count * (own.eta_tau - own.eta * own.tau);
    sum.tau_tau += count * (own.tau_tau - own.tau * own.tau);
}

}  // namespace

RunLikelihood::RunLikelihood(Family family, const RunSample& run, double tau, double log_tau)
    : family_{family}, run_{run}, tau_{tau}, log_tau_{log_tau} {
    const bool weighted = family == Family::extreme_value;
    const auto each = [&](auto&& visit) {
        for (const double y : run.exact) visit(y);
        if (weighted) std::for_each(run.survivors.begin(), run.survivors.end(), visit);
    };
    double largest = -HUGE_VAL;
    each([&](double y) { largest = std::max(largest, y); });
    if (std::isinf(largest)) return;
    center_ = largest;
    each([&](double y) {
        const double offset = y - center_;
        const double weight = weighted ? std::exp(tau * offset) : 1;
        zeroth_ += weight;
        first_ += weight * offset;
        second_ += weight * offset * offset;
    });
    for (const double y : run.exact) exact_sum_ += y;
}

RunTerms RunLikelihood::at(double eta) const {
    const auto failures = static_cast<double>(run_.exact.size());
    const double z = tau_ * center_ - eta;
    const double sum = first_ + center_ * zeroth_;
    const double squares = second_ + center_ * (first_ + sum);
    RunTerms terms;
    if (family_ == Family::normal) {
        const double z_sum = z * zeroth_ + tau_ * first_;
        const double z_offsets = z * first_ + tau_ * second_;
        terms = {-(z * z_sum + tau_ * z_offsets) / 2 - failures * log_root_two_pi,
                 z_sum,
                 -z_offsets - center_ * z_sum,
                 -zeroth_,
                 sum,
                 -squares};
        // A run's survivors mostly share one exposure.
        for (auto first = run_.survivors.begin(), next = first; first != run_.survivors.end(); first = next) {
            next = std::find_if(first, run_.survivors.end(), [&](double y) { return y != *first; });
            add_censored(family_, {*first, INFINITY}, eta, tau_, terms, static_cast<double>(next - first));
        }
    } else if (zeroth_ > 0) {
        const double hazard = std::exp(z);
        terms = {tau_ * exact_sum_ - failures * eta - hazard * zeroth_,
                 hazard * zeroth_ - failures,
                 exact_sum_ - hazard * sum,
                 -hazard * zeroth_,
                 hazard * sum,
                 -hazard * squares};
    }
    // The density of a lifespan in minutes, not of its logarithm.
    terms.value += failures * log_tau_ - exact_sum_;
    terms.tau += failures / tau_;
    terms.tau_tau -= failures / (tau_ * tau_);
    for (const Range<double>& bracket : run_.brackets) add_censored(family_, bracket, eta, tau_, terms);
    return terms;
}

double RunLikelihood::best_eta(double center, double precision) const {
    // Starting at the run's own lifespans keeps clear of the double exponential's steep side.
    double eta = run_.exact.empty() ? center : tau_ * center_;
    for (int iteration = 0; iteration < 100; ++iteration) {
        const RunTerms terms = at(eta);
        const double reach = 2 + 0.5 * iteration;
        const double step =
            std::clamp((terms.eta - precision * (eta - center)) / (precision - terms.eta_eta), -reach, reach);
        eta += step;
        if (!(std::abs(step) > 1e-6)) break;
    }
    return eta;
}

RunTerms RunLikelihood::integrated(double eta, double run_sd) const {
    const double spread = run_sd * tau_;
    if (spread < 1e-3) return at(eta);
    // Adaptive quadrature about the most likely effect u. Derivatives are taken by the run's own location b and by tau
    // at a fixed b, in which nothing large cancels, and are turned into those by eta and tau at the end.
    const double peak_eta = best_eta(eta, 1 / (spread * spread));
    const RunTerms peak = at(peak_eta);
    const double peak_u = (peak_eta - eta) / spread;
    const double width = 1 / std::sqrt(1 - spread * spread * peak.eta_eta);
    double mass = 0, du = 0, du_du = 0, slope = 0, slope_du = 0, bend = 0;
    const auto add = [&](double node, double weight) {
        const double u = peak_u + width * node;
        const double own_eta = eta + spread * u;
        const RunTerms own = at(own_eta);
        const double share = weight * std::exp(own.value - peak.value + (node * node + peak_u * peak_u - u * u) / 2);
        if (!(share > 0)) return;
        const double b = own_eta / tau_;
        const double by_tau = own.tau + b * own.eta;
        mass += share;
        du += share * width * node;
        du_du += share * width * node * width * node;
        slope += share * by_tau;
        slope_du += share * by_tau * width * node;
        bend += share * (own.tau_tau + b * (2 * own.eta_tau + b * own.eta_eta) + by_tau * by_tau);
    };
    for (const auto& [node, weight] : hermite) {
        add(node, weight);
        if (node != 0) add(-node, weight);
    }
    for (double* sum : {&du, &du_du, &slope, &slope_du, &bend}) *sum /= mass;
    const double mu = eta / tau_;
    const double by_mu = (peak_u + du) / run_sd;
    const double by_mu_mu = (du_du - du * du - 1) / (run_sd * run_sd);
    const double by_mu_tau = (slope_du - slope * du) / run_sd;
    const double shift = mu / tau_;
    return {peak.value - peak_u * peak_u / 2 + std::log(mass * width),
            by_mu / tau_,
            slope - by_mu * shift,
            by_mu_mu / (tau_ * tau_),
            (by_mu_tau - by_mu_mu * shift - by_mu / tau_) / tau_,
            bend - slope * slope + shift * (by_mu_mu * shift - 2 * by_mu_tau + 2 * by_mu / tau_)};
}

}  // namespace twistbench
