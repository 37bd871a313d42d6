#include "model/fit/least_squares.hpp"

#include "model/math/distributions.hpp"

namespace twistbench {
namespace {

/// A sum of squares below this is rounding: the values lie exactly on the model.
constexpr double no_scatter = 1e-20;

class LeastSquaresLaw final : public LifeLaw {
public:
    LeastSquaresLaw(LeastSquaresFit fit, double confidence) : fit_{std::move(fit)}, confidence_{confidence} {}

    void describe(const Terms& terms, ModelResult& result) const override {
        const Matrix covariance = fit_.solution.unscaled_covariance * fit_.variance();
        result.terms = effects_of(terms, fit_.solution.coefficients, covariance, has_intervals() ? fit_.degrees_of_freedom() : 0,
                                  confidence_);
        if (!has_intervals()) return;
        result.sigma = std::sqrt(fit_.variance()) / ln10;
        fit_.describe_fit(result);
        result.loglik = fit_.loglik;
    }

    [[nodiscard]] Vector coefficients() const override { return fit_.solution.coefficients; }
    [[nodiscard]] Scatter scatter() const override { return {Family::normal, std::sqrt(fit_.variance())}; }
    [[nodiscard]] bool has_intervals() const override { return fit_.variance() > no_scatter; }

    [[nodiscard]] Interval quantile(const Vector& x, double probability) const override {
        const double sigma = std::sqrt(fit_.variance());
        const double spread = std::sqrt(leverage(x));
        const double z = normal_quantile(probability);
        const auto bound = [&](double level) {
            return median(x) + sigma * spread * noncentral_student_quantile(level, fit_.degrees_of_freedom(), z / spread);
        };
        return {median(x) + z * sigma, bound((1 - confidence_) / 2), bound((1 + confidence_) / 2)};
    }

    [[nodiscard]] Interval new_run(const Vector& x, double specimens) const override {
        return around(x, leverage(x) + 1 / specimens);
    }
    [[nodiscard]] Interval contrast(const Vector& x) const override { return around(x, leverage(x)); }

private:
    [[nodiscard]] double median(const Vector& x) const { return x.dot(fit_.solution.coefficients); }
    [[nodiscard]] double leverage(const Vector& x) const {
        return quadratic_form(fit_.solution.unscaled_covariance, x);
    }

    [[nodiscard]] Interval around(const Vector& x, double variances) const {
        return symmetric_interval(median(x), std::sqrt(fit_.variance() * variances), fit_.degrees_of_freedom(), confidence_);
    }

    LeastSquaresFit fit_;
    double confidence_;
};

}  // namespace

RunMeans::RunMeans(const Sample& sample) : means(std::ssize(sample)), counts(std::ssize(sample)) {
    for (Index i = 0; const RunSample& run : sample) {
        means[i] = run.exact.empty() ? 0 : mean_of(run.exact);
        counts[i] = static_cast<double>(run.exact.size());
        for (const double value : run.exact) within_squares += (value - means[i]) * (value - means[i]);
        ++i;
    }
}

void LeastSquaresFit::describe_fit(ModelResult& result) const {
    result.r2 = std::max(0.0, 1 - residual_squares / total_squares);
    result.r2_adjusted = 1 - variance() / (total_squares / (n - 1));
}

std::optional<LeastSquaresFit> fit_least_squares(const Matrix& design, const RunMeans& runs, double run_ratio) {
    const Eigen::ArrayXd inflation = 1 + run_ratio * runs.counts.array();
    auto solution = solve_least_squares(design, runs.means, runs.counts.array() / inflation);
    if (!solution) return std::nullopt;
    const double n = runs.counts.sum();
    const double sum = runs.means.dot(runs.counts);
    const double between_squares = (runs.counts.array() * (runs.means.array() - sum / n).square()).sum();
    const double residual_squares = solution->residual_squares + runs.within_squares;
    const double loglik =
        -(n * (std::log(2 * std::numbers::pi * residual_squares / n) + 1) + inflation.log().sum()) / 2 - sum;
    return LeastSquaresFit{std::move(*solution), n, residual_squares, between_squares + runs.within_squares, loglik};
}

std::unique_ptr<LifeLaw> least_squares_law(LeastSquaresFit fit, double confidence) {
    return std::make_unique<LeastSquaresLaw>(std::move(fit), confidence);
}

}  // namespace twistbench
