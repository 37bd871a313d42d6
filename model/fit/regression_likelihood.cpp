#include "model/fit/regression_likelihood.hpp"

#include <cmath>
#include <cstddef>
#include <iterator>
#include <utility>

#include "model/exposure/exposure_likelihood.hpp"
#include "model/fit/run_effect.hpp"
#include "model/fit/run_likelihood.hpp"
#include "model/fit/shared_run_likelihood.hpp"

namespace twistbench {
namespace {

using Evaluation = RegressionLikelihood::Evaluation;

/// Past this the likelihood is still rising towards the limit of no scatter at all.
constexpr double largest_tau = 1e4;
constexpr int most_newton_steps = 200;
constexpr int most_halvings = 40;

/// Each is relative to the size of the log-likelihood.
struct NewtonTolerances {
    /// Convergence is quadratic, so a step that gains less than this lands on the maximum to the last digits.
    double gain;
    /// A step may seem to lose this much, and still be taken.
    double loss;
};

NewtonTolerances tolerances_for(const RegressionLikelihood& likelihood, bool has_programs) {
    // A quadrature is less exact than a closed form, and its value a little less so than its gradient.
    if (likelihood.run_sd > 0) return {.gain = 1e-8, .loss = 1e-6};
    // Narrow brackets on an exposure lose some digits.
    if (has_programs) return {.gain = 1e-11, .loss = 1e-8};
    return {.gain = 1e-13, .loss = 1e-12};
}

double tau_of(const Vector& natural) {
    return natural[natural.size() - 1];
}

/// Under a program the likelihood need be concave only along a constraint c. A multiple of c·cᵀ makes it so across
/// that too, and leaves the constrained step as it is.
Matrix stiffened_across(const Matrix& information, const Vector& constraint) {
    constexpr double stiffness = 100;
    const double largest = information.diagonal().head(constraint.size() - 1).cwiseAbs().maxCoeff();
    return information + weighted_gram(constraint, Vector::Constant(1, stiffness * largest / constraint.squaredNorm()));
}

/// The step s = I⁻¹ · gradient. Under a constraint c, it is s − I⁻¹c · (c·s) / (c·I⁻¹c), which leaves c·θ alone.
std::optional<Vector> newton_step(const RegressionLikelihood& likelihood, const Evaluation& here,
                                  const Vector* constraint, bool has_programs) {
    std::optional<Matrix> stiffened;
    if (has_programs && constraint != nullptr) stiffened = stiffened_across(here.information, *constraint);
    const Matrix& information = stiffened ? *stiffened : here.information;

    // With a run effect or a program, the likelihood need not be concave far from its maximum. And a constraint may
    // lead onto a ridge that is flat to within rounding, whose height is still the profile likelihood.
    const bool may_need_damping = likelihood.run_sd > 0 || has_programs || constraint != nullptr;
    const auto solved = [&](const Vector& right) {
        auto solution = solve_positive(information, right);
        if (!solution && may_need_damping) solution = solve_damped(information, right);
        return solution;
    };
    auto step = solved(here.gradient);
    if (!step) return std::nullopt;
    if (constraint == nullptr) return step;

    const auto across = solved(*constraint);
    if (!across) return std::nullopt;
    *step -= *across * (constraint->dot(*step) / constraint->dot(*across));
    return step;
}

/// Halves `step` until it does not lower the likelihood, and moves `natural` and `here` by it. False if none will do.
bool line_search(const RegressionLikelihood& likelihood, double tolerated_loss, Vector& step, Vector& natural,
                 Evaluation& here) {
    const double least_value = here.value - tolerated_loss * (1 + std::abs(here.value));
    for (int halvings = 0; halvings < most_halvings; ++halvings) {
        const Vector next = natural + step;
        step /= 2;
        if (tau_of(next) <= 0) continue;

        Evaluation there = likelihood.at(next);
        if (there.value >= least_value) {
            natural = next;
            here = std::move(there);
            return true;
        }
    }
    return false;
}

/// A large sample's lives lie all over the memory, and waiting for them would take longer than summing them.
void prefetch_lives_after(const Sample& sample, std::size_t place) {
    constexpr std::size_t cells_ahead = 8;
    if (place + cells_ahead < sample.size()) __builtin_prefetch(sample[place + cells_ahead].exact.data());
}

void hold_tau(Evaluation& evaluation) {
    constexpr double endless = 1e60;
    const Index tau = evaluation.gradient.size() - 1;
    evaluation.gradient[tau] = 0;
    evaluation.information.row(tau).setZero();
    evaluation.information.col(tau).setZero();
    evaluation.information(tau, tau) = endless;
}

}  // namespace

std::optional<Vector> solve_damped(const Matrix& information, const Vector& right) {
    constexpr double least_damping = 0.01;
    constexpr double too_much_damping = 1e4;

    double damping = least_damping;
    while (damping < too_much_damping) {
        const Matrix ridge{(damping * information.diagonal().cwiseAbs()).asDiagonal()};
        auto solution = solve_positive(information + ridge, right);
        if (solution) return solution;
        damping *= 10;
    }
    return std::nullopt;
}

/// With Σ over the runs, and ℓ for each run's own log-likelihood:
///     gradient = | Σ ℓ_η·x |        information = − | Σ ℓ_ηη·x·xᵀ    Σ ℓ_ητ·x |
///                | Σ ℓ_τ   |                        | Σ ℓ_ητ·xᵀ      Σ ℓ_ττ   |
Evaluation RegressionLikelihood::at(const Vector& natural) const {
    const Index terms = design.rows();
    const double tau = tau_of(natural);
    const double log_tau = std::log(tau);

    Evaluation sum{.value = 0, .gradient = Vector::Zero(terms + 1), .information = Matrix::Zero(terms + 1, terms + 1)};
    const Vector etas = design.transpose() * natural.head(terms);
    Vector eta_gradient = Vector::Zero(design.cols());
    Vector eta_tau_information = Vector::Zero(design.cols());
    Vector eta_information = Vector::Zero(design.cols());

    // With no run effect, the cells of a run are independent.
    const bool has_run_effect = run_sd * tau >= negligible_eta_sd;
    std::optional<SharedRunLikelihood> shared;
    std::optional<ExposureLikelihood> exposure;
    for (Index i = 0; i < design.cols();) {
        const auto first = static_cast<std::size_t>(i);
        const Index cells = has_run_effect ? std::ssize(run_from(sample, first)) : 1;
        if (sample[first].path) {
            if (!exposure) exposure.emplace(*this, natural);
            exposure->add_run(CellSpan{sample}.subspan(first, static_cast<std::size_t>(cells)), sum);
            i += cells;
            continue;
        }

        prefetch_lives_after(sample, first);
        LogLikelihood own;
        if (cells == 1) {
            own = RunLikelihood{family, sample[first], tau, log_tau}.integrated(etas[i], run_sd);
        } else {
            if (!shared) shared.emplace(*this, natural);
            own = shared->integrated(i, cells, sum);
        }

        sum.value += own.value;
        sum.gradient[terms] += own.d_tau;
        sum.information(terms, terms) -= own.d_tau_tau;
        eta_gradient[i] = own.d_eta;
        eta_tau_information[i] = -own.d_eta_tau;
        eta_information[i] = -own.d_eta_eta;
        i += cells;
    }

    // Products over all runs at once are much quicker than one for each run.
    sum.gradient.head(terms).noalias() += design * eta_gradient;
    sum.information.col(terms).head(terms).noalias() += design * eta_tau_information;
    sum.information.topLeftCorner(terms, terms) += weighted_gram(design, eta_information);
    sum.information.row(terms).head(terms) = sum.information.col(terms).head(terms).transpose();
    if (has_prior && exposure) exposure->add_prior(sum);
    if (is_sigma_known) hold_tau(sum);
    return sum;
}

std::optional<Evaluation> RegressionLikelihood::maximize(Vector& natural, const Vector* constraint) const {
    const bool has_programs = has_program_runs(sample);
    const NewtonTolerances tolerances = tolerances_for(*this, has_programs);
    Evaluation here = at(natural);
    for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
        const bool has_scatter = tau_of(natural) < largest_tau;
        if (!has_scatter) return std::nullopt;

        auto step = newton_step(*this, here, constraint, has_programs);
        if (!step) return std::nullopt;

        const double gain = here.gradient.dot(*step);
        const bool has_converged = gain < tolerances.gain * (1 + std::abs(here.value) / 100);
        if (has_converged) {
            natural += *step;
            return here;
        }

        const bool has_moved = line_search(*this, tolerances.loss, *step, natural, here);
        if (!has_moved) return std::nullopt;
    }
    return std::nullopt;
}

}  // namespace twistbench
