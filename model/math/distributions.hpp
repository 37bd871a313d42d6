#pragma once

/// The distribution functions that the statistics need. They keep Boost.Math in one translation unit.
namespace twistbench {

double normal_cdf(double z);
double normal_quantile(double probability);
/// ln P(Z > z), also far out in the tail.
double normal_log_survival(double z);
/// With infinite degrees of freedom these are the normal distribution's.
double student_quantile(double probability, double degrees_of_freedom);
double student_two_sided_p(double t, double degrees_of_freedom);
double noncentral_student_quantile(double probability, double degrees_of_freedom, double noncentrality);
double chi_squared_quantile(double probability, double degrees_of_freedom);
/// The upper tail.
double chi_squared_p(double statistic, double degrees_of_freedom);
/// The upper tail of F, with these degrees of freedom.
double fisher_p(double statistic, double numerator_df, double denominator_df);

/// The distribution of a log life about its location, in units of its scale.
enum class Family {
    /// Of Weibull lives: F(z) = 1 − exp(−e^z).
    extreme_value,
    /// Of lognormal lives.
    normal
};

double standard_quantile(Family family, double probability);
double standard_cdf(Family family, double z);
double standard_log_survival(Family family, double z);
double standard_mean(Family family);
double standard_variance(Family family);

}  // namespace twistbench
