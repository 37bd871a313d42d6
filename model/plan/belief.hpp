#pragma once

#include "model/fit/design_matrix.hpp"
#include "model/fit/scatter.hpp"
#include "model/plan/planning.hpp"

namespace twistbench {

/// One run as a normal observation of its own location.
struct RunEstimate {
    Point point;
    double location = 0, variance = 0;
    bool has_failures = true;
};

/// The planning model as the prior guess and the data leave it, in ln(minutes). Unlike a fit it exists before any data
/// and keeps the terms that the data cannot carry yet, as very uncertain ones. No reported life comes from it.
struct Belief {
    Terms terms;
    Vector mean;
    Matrix covariance;
    Scatter scatter;
    /// Degrees of freedom behind the scatter between runs and within them, with the prior's worth.
    double run_freedom = 0, within_freedom = 0;
    /// Equally likely values of the scatter between runs.
    std::vector<double> run_sds;
    std::vector<RunEstimate> runs;

    [[nodiscard]] Vector x(const Point& point) const { return term_values(terms, point); }
    /// Of a new run's location.
    [[nodiscard]] double variance_at(const Vector& x) const {
        return quadratic_form(covariance, x) + scatter.run_sd * scatter.run_sd;
    }
    /// Whether a log life of this variance is known at all: within a factor of about 60.
    static bool is_basis(double variance) { return variance < 2.5 * 2.5; }
    [[nodiscard]] bool knows(const Vector& x) const { return is_basis(quadratic_form(covariance, x)); }
    /// How far a run with this many failures scatters about the model, as a variance.
    [[nodiscard]] double noise(double failures) const {
        return scatter.run_sd * scatter.run_sd + scatter.sigma * scatter.sigma / std::max(failures, 1e-9);
    }
    /// Takes in a run that is yet to be done: it will narrow the belief, whatever it shows.
    void expect(const Vector& x, double failures);
};

Belief believe(const Planning& planning, const Terms& terms, const Sample& sample);

}  // namespace twistbench
