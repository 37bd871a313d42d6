#include "model/math/algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/QR>

namespace twistbench {

Matrix weighted_gram(const Matrix& design, const Vector& weights) {
    const Matrix scaled = design * weights.asDiagonal();
    return scaled * design.transpose();
}

std::optional<Vector> solve_positive(const Matrix& matrix, const Vector& right) {
    const Eigen::LLT<Matrix> factors{matrix};
    if (factors.info() != Eigen::Success) return std::nullopt;
    Vector solution = factors.solve(right);
    if (!solution.allFinite()) return std::nullopt;
    return solution;
}

Matrix cholesky_factor(const Matrix& matrix) {
    return Eigen::LLT<Matrix>{matrix}.matrixU();
}

std::optional<Matrix> invert_positive(const Matrix& matrix) {
    const Eigen::LLT<Matrix> factors{matrix};
    if (factors.info() != Eigen::Success) return std::nullopt;
    Matrix inverse = Matrix::Identity(matrix.rows(), matrix.cols());
    factors.solveInPlace(inverse);
    if (!inverse.allFinite()) return std::nullopt;
    return inverse;
}

double log_determinant(const Matrix& matrix) {
    return 2 * Eigen::LLT<Matrix>{matrix}.matrixLLT().diagonal().array().log().sum();
}

double quadratic_form(const Matrix& matrix, const Vector& vector) {
    return vector.dot(matrix * vector);
}

Vector fitted_values(const Matrix& design, const Vector& coefficients) {
    return design.transpose() * coefficients;
}

std::optional<LinearSolution> solve_least_squares(const Matrix& design, const Vector& values, const Vector& weights) {
    const Index terms = design.rows();
    if (design.cols() < terms) return std::nullopt;

    // With the values y as a last column, the QR decomposition holds all that is needed:
    //     √W · [X y] = Q · | R  c |     coefficients = R⁻¹c     (XᵀWX)⁻¹ = R⁻¹R⁻ᵀ
    //                      | 0  e |     residual squares = e²
    Matrix joined(design.cols(), terms + 1);
    joined << design.transpose(), values;
    joined.array().colwise() *= weights.array().sqrt();
    const Eigen::HouseholderQR<Matrix> qr{joined};
    const Matrix& r = qr.matrixQR();

    constexpr double rank_tolerance = 1e-7;
    const Vector diagonal = r.diagonal().head(terms).cwiseAbs();
    const bool has_full_rank = diagonal.minCoeff() > rank_tolerance * diagonal.maxCoeff();
    if (!has_full_rank) return std::nullopt;

    Matrix inverse = Matrix::Identity(terms, terms);
    r.topLeftCorner(terms, terms).triangularView<Eigen::Upper>().solveInPlace(inverse);
    const Vector rotated = r.col(terms).head(terms);
    const double residual = design.cols() > terms ? r(terms, terms) : 0;
    return LinearSolution{.coefficients = inverse * rotated,
                          .unscaled_covariance = weighted_gram(inverse, Vector::Ones(terms)),
                          .log_determinant = 2 * diagonal.array().log().sum(),
                          .residual_squares = residual * residual};
}

}  // namespace twistbench
