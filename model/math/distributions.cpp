#include "model/math/distributions.hpp"

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>
#include <boost/math/distributions/fisher_f.hpp>
#include <boost/math/distributions/non_central_t.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <numbers>

namespace twistbench {
namespace {

namespace math = boost::math;
// Long double would only cost time here.
using Policy = math::policies::policy<math::policies::promote_double<false>>;
using Normal = math::normal_distribution<double, Policy>;
using Student = math::students_t_distribution<double, Policy>;
using NoncentralStudent = math::non_central_t_distribution<double, Policy>;
using ChiSquared = math::chi_squared_distribution<double, Policy>;
using Fisher = math::fisher_f_distribution<double, Policy>;

}  // namespace

double normal_cdf(double z) {
    return std::erfc(-z / std::numbers::sqrt2) / 2;
}

double normal_quantile(double probability) {
    return quantile(Normal{}, probability);
}

double normal_log_survival(double z) {
    constexpr double far_tail = 30;
    if (z < 0) return std::log1p(-normal_cdf(z));
    if (z < far_tail) return std::log(normal_cdf(-z));

    // The tail is about to underflow, so take its asymptotic series (Abramowitz and Stegun, 26.2.12):
    //     P(Z > z) = φ(z) / z · (1 − 1/z² + 3/z⁴ − 15/z⁶ + …)
    const double r = 1 / (z * z);
    const double series = r * (-1 + r * (3 - 15 * r));
    return -z * z / 2 - std::log(z * std::sqrt(2 * std::numbers::pi)) + std::log1p(series);
}

double student_quantile(double probability, double degrees_of_freedom) {
    if (std::isinf(degrees_of_freedom)) return normal_quantile(probability);
    return quantile(Student{degrees_of_freedom}, probability);
}

double student_two_sided_p(double t, double degrees_of_freedom) {
    if (std::isinf(degrees_of_freedom)) return 2 * normal_cdf(-std::abs(t));
    return 2 * cdf(Student{degrees_of_freedom}, -std::abs(t));
}

double noncentral_student_quantile(double probability, double degrees_of_freedom, double noncentrality) {
    // The series underflows at a large noncentrality δ. That comes with many degrees of freedom ν, where the
    // distribution is normal with mean δ and variance 1 + δ²/2ν.
    constexpr double largest_for_series = 30;
    if (std::abs(noncentrality) > largest_for_series) {
        const double variance = 1 + noncentrality * noncentrality / (2 * degrees_of_freedom);
        return noncentrality + normal_quantile(probability) * std::sqrt(variance);
    }
    return quantile(NoncentralStudent{degrees_of_freedom, noncentrality}, probability);
}

double chi_squared_quantile(double probability, double degrees_of_freedom) {
    return quantile(ChiSquared{degrees_of_freedom}, probability);
}

double chi_squared_p(double statistic, double degrees_of_freedom) {
    return cdf(complement(ChiSquared{degrees_of_freedom}, std::max(statistic, 0.0)));
}

double fisher_p(double statistic, double numerator_df, double denominator_df) {
    return cdf(complement(Fisher{numerator_df, denominator_df}, std::max(statistic, 0.0)));
}

double standard_quantile(Family family, double probability) {
    if (family == Family::normal) return normal_quantile(probability);
    return std::log(-std::log1p(-probability));
}

double standard_cdf(Family family, double z) {
    if (family == Family::normal) return normal_cdf(z);
    return -std::expm1(-std::exp(z));
}

double standard_log_survival(Family family, double z) {
    if (family == Family::normal) return normal_log_survival(z);
    return -std::exp(z);
}

double standard_mean(Family family) {
    return family == Family::normal ? 0 : -std::numbers::egamma;
}

double standard_variance(Family family) {
    return family == Family::normal ? 1 : std::numbers::pi * std::numbers::pi / 6;
}

}  // namespace twistbench
