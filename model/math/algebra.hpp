#pragma once

#include <Eigen/Core>
#include <optional>

/// Linear algebra for the fits. Eigen's decompositions are slow to compile, so they stay behind these functions.
/// A `design` has a row for each term and a column x for each run.
namespace twistbench {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Index = Eigen::Index;

/// The sum over runs of weight · x · xᵀ.
Matrix weighted_gram(const Matrix& design, const Vector& weights);
/// Empty unless the matrix is positive definite.
std::optional<Vector> solve_positive(const Matrix& matrix, const Vector& right);
std::optional<Matrix> invert_positive(const Matrix& matrix);
/// Of a positive definite matrix.
double log_determinant(const Matrix& matrix);
/// U such that Uᵀ · U is the matrix, which must be positive definite.
Matrix cholesky_factor(const Matrix& matrix);
/// vectorᵀ · matrix · vector.
double quadratic_form(const Matrix& matrix, const Vector& vector);
/// designᵀ · coefficients: one value for each run.
Vector fitted_values(const Matrix& design, const Vector& coefficients);

struct LinearSolution {
    Vector coefficients;
    /// The inverse of the weighted Gram matrix.
    Matrix unscaled_covariance;
    /// Of the weighted Gram matrix.
    double log_determinant = 0;
    double residual_squares = 0;
};

/// Weighted least squares by QR. Empty when the terms are not independent.
std::optional<LinearSolution> solve_least_squares(const Matrix& design, const Vector& values, const Vector& weights);

}  // namespace twistbench
