#include "model/math/distributions.hpp"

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

}  // namespace

double normal_cdf(double z) {
    return std::erfc(-z / std::numbers::sqrt2) / 2;
}

double normal_quantile(double probability) {
    return quantile(math::normal_distribution<double, Policy>{}, probability);
}

double normal_log_survival(double z) {
    if (z < 0) return std::log1p(-normal_cdf(z));
    if (z < 30) return std::log(normal_cdf(-z));
    const double r = 1 / (z * z);
    return -z * z / 2 - std::log(z * std::sqrt(2 * std::numbers::pi)) + std::log1p(r * (-1 + r * (3 - 15 * r)));
}

double student_quantile(double probability, double degrees_of_freedom) {
    if (std::isinf(degrees_of_freedom)) return normal_quantile(probability);
    return quantile(math::students_t_distribution<double, Policy>{degrees_of_freedom}, probability);
}

double student_two_sided_p(double t, double degrees_of_freedom) {
    if (std::isinf(degrees_of_freedom)) return 2 * normal_cdf(-std::abs(t));
    return 2 * cdf(math::students_t_distribution<double, Policy>{degrees_of_freedom}, -std::abs(t));
}

double noncentral_student_quantile(double probability, double degrees_of_freedom, double shift) {
    // The series underflows at large shifts. They come with many degrees of freedom, where the normal form holds.
    if (std::abs(shift) > 30)
        return shift + normal_quantile(probability) * std::sqrt(1 + shift * shift / (2 * degrees_of_freedom));
    return quantile(math::non_central_t_distribution<double, Policy>{degrees_of_freedom, shift}, probability);
}

double chi_squared_quantile(double probability, double degrees_of_freedom) {
    return quantile(math::chi_squared_distribution<double, Policy>{degrees_of_freedom}, probability);
}

double chi_squared_p(double statistic, double degrees_of_freedom) {
    return cdf(complement(math::chi_squared_distribution<double, Policy>{degrees_of_freedom}, std::max(statistic, 0.0)));
}

double fisher_p(double statistic, double numerator_freedom, double denominator_freedom) {
    return cdf(complement(math::fisher_f_distribution<double, Policy>{numerator_freedom, denominator_freedom},
                          std::max(statistic, 0.0)));
}

double standard_quantile(Family family, double probability) {
    return family == Family::normal ? normal_quantile(probability) : std::log(-std::log1p(-probability));
}

double standard_cdf(Family family, double z) {
    return family == Family::normal ? normal_cdf(z) : -std::expm1(-std::exp(z));
}

double standard_log_survival(Family family, double z) {
    return family == Family::normal ? normal_log_survival(z) : -std::exp(z);
}

double standard_mean(Family family) {
    return family == Family::normal ? 0 : -std::numbers::egamma;
}

double standard_variance(Family family) {
    return family == Family::normal ? 1 : std::numbers::pi * std::numbers::pi / 6;
}

}  // namespace twistbench
