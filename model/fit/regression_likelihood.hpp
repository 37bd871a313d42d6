#pragma once

#include <optional>

#include "model/math/algebra.hpp"
#include "model/math/distributions.hpp"
#include "model/sample.hpp"

namespace twistbench {

/// The log-likelihood of all runs, in the natural parameters θ = (γ, τ): the coefficients over the scale, then one
/// over the scale. A run whose terms have the values x has η = x·γ. Cells under a program need their `path_terms`.
struct RegressionLikelihood {
    struct Evaluation {
        double value = 0;
        Vector gradient;
        /// Minus the Hessian.
        Matrix information;
    };

    Family family;
    const Matrix& design;
    const Sample& sample;
    /// Of a normal effect on each run's location, which is integrated out.
    double run_sd = 0;
    /// Then τ stays where it starts, as if there were no end to the information on it.
    bool is_sigma_known = false;
    /// Times the prior of the coefficients, which is flat unless some run follows a program.
    bool has_prior = false;

    [[nodiscard]] Evaluation at(const Vector& natural) const;

    /// Moves `natural` to the maximum, by Newton's method with step halving. Empty when it finds none.
    /// With a `constraint`, the product constraint · natural stays as it is.
    std::optional<Evaluation> maximize(Vector& natural, const Vector* constraint = nullptr) const;
};

/// Marquardt's (I + λ·|diag I|)⁻¹ · right, with the least λ that makes the matrix positive definite.
std::optional<Vector> solve_damped(const Matrix& information, const Vector& right);

}  // namespace twistbench
