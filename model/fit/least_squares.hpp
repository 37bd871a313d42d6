#pragma once

#include "model/fit/life_law.hpp"

namespace twistbench {

/// Complete runs, reduced to what least squares needs of them.
struct RunMeans {
    explicit RunMeans(const Sample& sample);

    Vector means;
    Vector counts;
    /// The squares about each run's own mean, summed over all runs.
    double within_squares = 0;
};

struct LeastSquaresFit {
    LinearSolution solution;
    double n = 0;
    double residual_squares = 0;
    double total_squares = 0;
    /// Of the lifespans in minutes, as a lognormal model.
    double loglik = 0;

    [[nodiscard]] double degrees_of_freedom() const { return n - static_cast<double>(solution.coefficients.size()); }
    [[nodiscard]] double variance() const { return degrees_of_freedom() > 0 ? residual_squares / degrees_of_freedom() : 0; }
    void describe_fit(ModelResult& result) const;
};

/// `run_ratio` is the variance between runs over that within them.
std::optional<LeastSquaresFit> fit_least_squares(const Matrix& design, const RunMeans& runs, double run_ratio = 0);

/// Classical inference: every value counts as independent.
std::unique_ptr<LifeLaw> least_squares_law(LeastSquaresFit fit, double confidence);

}  // namespace twistbench
