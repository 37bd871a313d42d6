#include "model/math/algebra.hpp"

#include <Eigen/Cholesky>
#include <Eigen/QR>
#include <algorithm>

namespace twistbench {
namespace {

/// Up to this many terms, Eigen's general routines take longer to set up than the arithmetic takes.
constexpr Index most_few_terms = 24;
constexpr Index tile_size = 4;

/// The tile of the Gram matrix that starts at (row, column). It is small enough to be summed in registers.
[[gnu::flatten]] void put_gram_tile(const Matrix& design, const Vector& weights, Index row, Index column,
                                    Matrix& gram) {
    using TileColumn = Eigen::Matrix<double, tile_size, 1>;
    TileColumn first = TileColumn::Zero();
    TileColumn second = first;
    TileColumn third = first;
    TileColumn fourth = first;
    for (Index run = 0; run < design.cols(); ++run) {
        // In two steps, as Eigen would take the weight through memory to scale a block.
        TileColumn weighted = design.block<tile_size, 1>(row, run);
        weighted *= weights[run];
        first += weighted * design(column, run);
        second += weighted * design(column + 1, run);
        third += weighted * design(column + 2, run);
        fourth += weighted * design(column + 3, run);
    }
    gram.block<tile_size, 1>(row, column) = first;
    gram.block<tile_size, 1>(row, column + 1) = second;
    gram.block<tile_size, 1>(row, column + 2) = third;
    gram.block<tile_size, 1>(row, column + 3) = fourth;
}

/// Tile by tile below the diagonal, and mirrored. The last tiles step back, so that each is whole.
Matrix gram_by_tiles(const Matrix& design, const Vector& weights) {
    const Index terms = design.rows();
    const Index last_start = terms - tile_size;
    Matrix gram(terms, terms);
    for (Index column = 0; column < terms; column += tile_size) {
        for (Index row = column; row < terms; row += tile_size) {
            put_gram_tile(design, weights, std::min(row, last_start), std::min(column, last_start), gram);
        }
    }
    for (Index j = 1; j < terms; ++j) {
        for (Index i = 0; i < j; ++i) gram(i, j) = gram(j, i);
    }
    return gram;
}

/// L·D·Lᵀ of a small symmetric matrix, from its lower triangle: Cholesky's method without the square roots.
class SmallFactors {
public:
    explicit SmallFactors(const Matrix& matrix) : size_{matrix.rows()} {
        factors_.topLeftCorner(size_, size_) = matrix;
        for (Index k = 0; k < size_; ++k) {
            is_positive_ = factors_(k, k) > 0;
            if (!is_positive_) return;
            eliminate(k);
        }
    }

    [[nodiscard]] bool is_positive() const { return is_positive_; }

    /// Forwards through L, then through D, and backwards through Lᵀ.
    void solve_in_place(Eigen::Ref<Vector> x) const {
        for (Index k = 0; k < size_; ++k) {
            const double known = x[k];
            for (Index i = k + 1; i < size_; ++i) x[i] -= factors_(i, k) * known;
            x[k] = known * factors_(k, k);
        }
        for (Index k = size_ - 1; k > 0; --k) {
            const double known = x[k];
            for (Index i = 0; i < k; ++i) x[i] -= factors_(k, i) * known;
        }
    }

private:
    void eliminate(Index k) {
        const double inverse_pivot = 1 / factors_(k, k);
        factors_(k, k) = inverse_pivot;
        for (Index j = k + 1; j < size_; ++j) {
            const double multiplier = factors_(j, k) * inverse_pivot;
            for (Index i = j; i < size_; ++i) factors_(i, j) -= multiplier * factors_(i, k);
            factors_(j, k) = multiplier;
        }
    }

    Index size_;
    /// D⁻¹ on the diagonal, and L below it.
    Eigen::Matrix<double, most_few_terms, most_few_terms> factors_;
    bool is_positive_ = true;
};

/// Solves for each column of `right`. Empty unless the matrix is positive definite.
template <class Right>
std::optional<Right> solve_each_positive(const Matrix& matrix, Right right) {
    if (matrix.rows() <= most_few_terms) {
        const SmallFactors factors{matrix};
        if (!factors.is_positive()) return std::nullopt;
        for (Index column = 0; column < right.cols(); ++column) factors.solve_in_place(right.col(column));
    } else {
        const Eigen::LLT<Matrix> factors{matrix};
        if (factors.info() != Eigen::Success) return std::nullopt;
        factors.solveInPlace(right);
    }
    if (!right.allFinite()) return std::nullopt;
    return right;
}

}  // namespace

Matrix weighted_gram(const Matrix& design, const Vector& weights) {
    const bool suits_tiles = design.rows() >= tile_size && design.rows() <= most_few_terms;
    if (suits_tiles) return gram_by_tiles(design, weights);

    const Matrix scaled = design * weights.asDiagonal();
    return scaled * design.transpose();
}

std::optional<Vector> solve_positive(const Matrix& matrix, const Vector& right) {
    return solve_each_positive(matrix, right);
}

Matrix cholesky_factor(const Matrix& matrix) {
    return Eigen::LLT<Matrix>{matrix}.matrixU();
}

std::optional<Matrix> invert_positive(const Matrix& matrix) {
    return solve_each_positive<Matrix>(matrix, Matrix::Identity(matrix.rows(), matrix.cols()));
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
