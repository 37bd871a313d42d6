#include "model/checks/life_break.hpp"

#include <algorithm>
#include <cstddef>
#include <vector>

#include "model/fit/design_matrix.hpp"
#include "model/fit/least_squares.hpp"
#include "model/math/algebra.hpp"
#include "model/math/distributions.hpp"

namespace twistbench {
namespace {

constexpr std::size_t least_on_a_side = 3;

/// Some of the fitted lives, evenly by rank, that leave enough runs on either side.
std::vector<double> knees_to_try(const Vector& fitted) {
    constexpr std::size_t most_knees = 30;

    std::vector<double> sorted(fitted.data(), fitted.data() + fitted.size());
    std::sort(sorted.begin(), sorted.end());

    const std::size_t stride = 1 + sorted.size() / most_knees;
    std::vector<double> knees;
    for (std::size_t i = least_on_a_side; i + least_on_a_side < sorted.size(); i += stride) knees.push_back(sorted[i]);
    return knees;
}

/// The model of the runs' means with no knee.
struct StraightFit {
    const Matrix& design;
    const Vector& means;
    Vector fitted;
    double residual_squares = 0;
};

/// Those that are left once the knee has its term.
double bent_degrees_of_freedom(const Matrix& design) {
    return static_cast<double>(design.cols() - design.rows() - 1);
}

/// Adds the term max(0, fitted − knee), and tests it by F. `bent_design` is the design with a spare row for it.
std::optional<LifeBreak> bend_at(double knee, const StraightFit& straight, Matrix& bent_design) {
    const Matrix& design = straight.design;
    const Index terms = design.rows();
    bent_design.row(terms) = (straight.fitted.array() - knee).max(0).transpose();

    const auto bent = solve_least_squares(bent_design, straight.means, Vector::Ones(design.cols()));
    if (!bent || bent->residual_squares <= negligible_squares) return std::nullopt;

    // Below the knee only the model's own terms act. Their slope is taken against the straight fit.
    const Vector below = fitted_values(design, bent->coefficients.head(terms));
    const Vector centered = straight.fitted.array() - straight.fitted.mean();
    const double slope_below = centered.dot(below) / centered.squaredNorm();
    const bool rises_below = slope_below > 0;
    if (!rises_below) return std::nullopt;

    const double degrees_of_freedom = bent_degrees_of_freedom(design);
    const double f = (straight.residual_squares / bent->residual_squares - 1) * degrees_of_freedom;
    return LifeBreak{.life_s = life_seconds(knee),
                     .slope_ratio = 1 + bent->coefficients[terms] / slope_below,
                     .p = fisher_p(f, 1, degrees_of_freedom)};
}

}  // namespace

std::optional<LifeBreak> find_life_break(const Terms& terms, const Sample& sample) {
    constexpr double least_degrees_of_freedom = 3;
    const Matrix design = design_of(terms, sample);
    if (bent_degrees_of_freedom(design) < least_degrees_of_freedom) return std::nullopt;

    const Vector means = RunMeans{sample}.means;
    const auto solution = solve_least_squares(design, means, Vector::Ones(design.cols()));
    if (!solution) return std::nullopt;
    const StraightFit straight{.design = design,
                               .means = means,
                               .fitted = fitted_values(design, solution->coefficients),
                               .residual_squares = solution->residual_squares};

    Matrix bent_design(design.rows() + 1, design.cols());
    bent_design.topRows(design.rows()) = design;

    const std::vector<double> knees = knees_to_try(straight.fitted);
    std::optional<LifeBreak> best;
    for (const double knee : knees) {
        const auto found = bend_at(knee, straight, bent_design);
        if (!found) continue;
        if (!best || found->p < best->p) best = found;
    }

    // Bonferroni's correction for the search.
    if (best) best->p = std::min(1.0, best->p * static_cast<double>(knees.size()));
    return best;
}

}  // namespace twistbench
