#include "model/fit/censored_regression.hpp"

#include <algorithm>

#include "model/fit/run_likelihood.hpp"
#include "model/math/roots.hpp"

namespace twistbench {
namespace {

/// Past these the likelihood is still climbing towards a limit: no scatter at all, or an effect without end.
constexpr double largest_tau = 1e4;
constexpr double largest_variance = 1e7;
/// Bounds are sought over this many e-folds of life, which is 17 decades.
constexpr double bound_reach = 40;

struct Slope {
    double value = 0;
    Vector gradient;
    Matrix information;
};

struct Likelihood {
    Family family;
    const Matrix& design;
    const Sample& sample;
    double run_sd = 0;

    [[nodiscard]] Slope at(const Vector& natural) const {
        const Index terms = design.rows();
        const double tau = natural[terms];
        const double log_tau = std::log(tau);
        Slope slope{0, Vector::Zero(terms + 1), Matrix::Zero(terms + 1, terms + 1)};
        Vector curvature(design.cols());
        for (Index i = 0; const RunSample& run : sample) {
            const auto x = design.col(i);
            const RunTerms own =
                RunLikelihood{family, run, tau, log_tau}.integrated(x.dot(natural.head(terms)), run_sd);
            slope.value += own.value;
            slope.gradient.head(terms) += own.eta * x;
            slope.gradient[terms] += own.tau;
            slope.information.col(terms).head(terms) -= own.eta_tau * x;
            slope.information(terms, terms) -= own.tau_tau;
            curvature[i++] = -own.eta_eta;
        }
        slope.information.topLeftCorner(terms, terms) = weighted_gram(design, curvature);
        slope.information.row(terms).head(terms) = slope.information.col(terms).head(terms).transpose();
        return slope;
    }

    /// Newton's method with step halving. With `fixed`, it keeps fixed · natural as it is.
    std::optional<Slope> climb(Vector& natural, const Vector* fixed = nullptr) const {
        Slope slope = at(natural);
        for (int iteration = 0; iteration < 200 && natural[design.rows()] < largest_tau; ++iteration) {
            auto step = solve_positive(slope.information, slope.gradient);
            // With a run effect the likelihood can bend the wrong way far from its top.
            for (double ridge = 0.01; !step && run_sd > 0 && ridge < 1e4; ridge *= 10) {
                step = solve_positive(
                    slope.information + Matrix{(ridge * slope.information.diagonal().cwiseAbs()).asDiagonal()},
                    slope.gradient);
            }
            if (!step) break;
            if (fixed != nullptr) {
                const auto pull = solve_positive(slope.information, *fixed);
                if (!pull) break;
                *step -= *pull * (fixed->dot(*step) / fixed->dot(*pull));
            }
            // Convergence is quadratic, so a step this small lands on the maximum to the last digits.
            if (const double gain = slope.gradient.dot(*step);
                gain < (run_sd > 0 ? 1e-8 : 1e-13) * (1 + std::abs(slope.value) / 100)) {
                natural += *step;
                return slope;
            }
            if (!advance(natural, *step, slope)) break;
        }
        return std::nullopt;
    }

    bool advance(Vector& natural, Vector& step, Slope& slope) const {
        for (int halvings = 0; halvings < 40; ++halvings, step /= 2) {
            const Vector next = natural + step;
            if (next[design.rows()] <= 0) continue;
            Slope there = at(next);
            // A quadrature's value is a little less exact than its slope.
            if (there.value >= slope.value - (run_sd > 0 ? 1e-6 : 1e-12) * (1 + std::abs(slope.value))) {
                natural = next;
                slope = std::move(there);
                return true;
            }
        }
        return false;
    }
};

/// Least squares on a stand-in for each lifespan: rough, but near enough to start from.
std::optional<Vector> first_guess(Family family, const Matrix& design, const Sample& sample) {
    const auto each = [](const RunSample& run, auto&& visit) {
        for (const double y : run.exact) visit(y);
        for (const double y : run.survivors) visit(y);
        for (const Range<double>& bracket : run.brackets)
            visit(std::max(bracket.low / 2 + bracket.high / 2, bracket.high - 2));
    };
    Vector counts(design.cols());
    Vector right = Vector::Zero(design.rows());
    for (Index i = 0; const RunSample& run : sample) {
        double sum = 0;
        each(run, [&](double y) { sum += y; });
        right += sum * design.col(i);
        counts[i++] = static_cast<double>(run.size());
    }
    const auto coefficients = solve_positive(weighted_gram(design, counts), right);
    if (!coefficients) return std::nullopt;
    double squares = 0;
    double largest = 0;
    for (Index i = 0; const RunSample& run : sample) {
        const double fitted = design.col(i++).dot(*coefficients);
        each(run, [&](double y) {
            squares += (y - fitted) * (y - fitted);
            largest = std::max(largest, y - fitted);
        });
    }
    // One long life far out in a double-exponential tail would cost an iteration for each unit of its distance.
    const double sigma = std::max({std::sqrt(squares / counts.sum() / standard_variance(family)), largest / 8, 0.02});
    Vector natural = natural_parameters(*coefficients, sigma);
    if ((design.row(0).array() == 1).all()) natural[0] -= standard_mean(family);
    return natural;
}

Vector sensitivity(const Vector& x, double value) {
    Vector direction(x.size() + 1);
    direction << x, -value;
    return direction;
}

class CensoredLaw final : public LifeLaw {
public:
    CensoredLaw(Family family, Matrix design, Sample sample, CensoredFit fit, double confidence)
        : family_{family},
          design_{std::move(design)},
          sample_{std::move(sample)},
          fit_{std::move(fit)},
          confidence_{confidence} {}

    void describe(const Terms& terms, ModelResult& result) const override {
        result.terms = effects_of(terms, fit_.coefficients(), fit_.coefficient_variances(), INFINITY, confidence_);
        result.sigma = fit_.sigma() / ln10;
        result.loglik = fit_.loglik;
        if (family_ == Family::extreme_value) result.shape = 1 / fit_.sigma();
    }

    [[nodiscard]] Scatter scatter() const override { return {family_, fit_.sigma()}; }
    [[nodiscard]] Vector coefficients() const override { return fit_.coefficients(); }

    [[nodiscard]] Interval quantile(const Vector& x, double probability) const override {
        return ratio_bounds(family_, design_, sample_, fit_, x, standard_quantile(family_, probability), confidence_);
    }

    [[nodiscard]] Interval new_run(const Vector& x, double specimens) const override {
        const double z = standard_mean(family_);
        const double own = fit_.sigma() * fit_.sigma() * standard_variance(family_) / specimens;
        const double degrees_of_freedom =
            std::max(1.0, static_cast<double>(failures_in(sample_)) - static_cast<double>(fit_.terms()));
        return symmetric_interval(x.dot(fit_.coefficients()) + z * fit_.sigma(),
                                  std::sqrt(fit_.variance_of(x, z) + own), degrees_of_freedom, confidence_);
    }

    [[nodiscard]] Interval contrast(const Vector& x) const override {
        return x.isZero() ? Interval{} : ratio_bounds(family_, design_, sample_, fit_, x, 0, confidence_);
    }

private:
    Family family_;
    Matrix design_;
    Sample sample_;
    CensoredFit fit_;
    double confidence_;
};

}  // namespace

Vector natural_parameters(const Vector& coefficients, double sigma) {
    Vector natural(coefficients.size() + 1);
    natural << coefficients / sigma, 1 / sigma;
    return natural;
}

Matrix CensoredFit::coefficient_variances() const {
    Matrix variances = Matrix::Zero(terms(), terms());
    for (Index i = 0; i < terms(); ++i) variances(i, i) = variance_of(Vector::Unit(terms(), i), 0);
    return variances;
}

double CensoredFit::variance_of(const Vector& x, double z) const {
    return sigma() * sigma() * quadratic_form(covariance, sensitivity(x, x.dot(coefficients()) + z * sigma()));
}

std::optional<CensoredFit> fit_censored(Family family, const Matrix& design, const Sample& sample, const Vector* start,
                                        double run_sd) {
    auto natural = start != nullptr ? std::optional{*start} : first_guess(family, design, sample);
    if (!natural) return std::nullopt;
    const auto top = Likelihood{family, design, sample, run_sd}.climb(*natural);
    if (!top) return std::nullopt;
    auto covariance = invert_positive(top->information);
    if (!covariance) return std::nullopt;
    CensoredFit fit{std::move(*natural), std::move(*covariance), top->value};
    fit.log_determinant = log_determinant(top->information.topLeftCorner(fit.terms(), fit.terms())) -
                          2 * static_cast<double>(fit.terms()) * std::log(fit.sigma());
    const double scale = std::max(1.0, fit.natural.cwiseAbs().maxCoeff() / 100);
    if (fit.covariance.diagonal().maxCoeff() > largest_variance * scale * scale) return std::nullopt;
    return fit;
}

Interval ratio_bounds(Family family, const Matrix& design, const Sample& sample, const CensoredFit& fit,
                      const Vector& x, double z, double confidence) {
    const Likelihood likelihood{family, design, sample};
    const double best = x.dot(fit.coefficients()) + z * fit.sigma();
    const double critical = normal_quantile((1 + confidence) / 2);
    // Holding the quantile at a value is a linear constraint on the natural parameters.
    const auto excess = [&](double value) {
        if (value == best) return -critical;
        const Vector fixed = sensitivity(x, value);
        const Vector pull = fit.covariance * fixed;
        Vector natural = fit.natural - pull * ((fixed.dot(fit.natural) + z) / fixed.dot(pull));
        if (const double least_tau = fit.natural[fit.terms()] / 20; natural[fit.terms()] < least_tau) {
            natural = fit.natural / 20;
            natural.head(fit.terms()) -= x * ((fixed.dot(natural) + z) / x.squaredNorm());
        }
        const auto top = likelihood.climb(natural, &fixed);
        return top ? std::sqrt(std::max(0.0, 2 * (fit.loglik - top->value))) - critical : NAN;
    };
    const double step = 1.1 * critical * std::sqrt(fit.variance_of(x, z));
    return {best, first_crossing(excess, best, -step, bound_reach), first_crossing(excess, best, step, bound_reach)};
}

std::unique_ptr<LifeLaw> censored_law(Family family, Matrix design, Sample sample, CensoredFit fit, double confidence) {
    return std::make_unique<CensoredLaw>(family, std::move(design), std::move(sample), std::move(fit), confidence);
}

}  // namespace twistbench
