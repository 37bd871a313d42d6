#include "model/fit/bootstrap.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <future>
#include <optional>
#include <utility>
#include <vector>

#include "model/fit/censored_regression.hpp"
#include "model/fit/design_matrix.hpp"
#include "model/fit/least_squares.hpp"
#include "model/math/summary.hpp"
#include "model/observation.hpp"
#include "model/random.hpp"

namespace twistbench {
namespace {

constexpr std::size_t least_replicates = 20;

void clear_lifespans(Sample& sample) {
    for (RunSample& run : sample) {
        run.exact.clear();
        run.survivors.clear();
        run.brackets.clear();
    }
}

/// Runs that part two terms only by the rounding of their levels do not part them.
bool separates_terms(const Matrix& covariance) {
    constexpr double largest_variance = 1e4;
    return covariance.diagonal().maxCoeff() < largest_variance;
}

/// When a run was stopped. Infinite if it went on until all had failed.
double stopping_time(const RunSample& run) {
    if (run.survivors.empty()) return INFINITY;
    return *std::max_element(run.survivors.begin(), run.survivors.end());
}

/// Draws one replicate's data, and fits it.
class Resampler {
public:
    Resampler(const ModelSpec& spec, const Regression& regression, const Sample& sample)
        : spec_{spec},
          sample_{sample},
          design_{design_of(regression.terms, sample)},
          start_{natural_parameters(regression.law->coefficients(), regression.law->scatter().sigma)} {
        const auto classical = fit(design_, sample);
        fitted_ = fitted_values(design_, classical.value_or(regression.law->coefficients()));

        for (std::size_t run = 0; run < sample.size(); ++run) {
            for (std::size_t i = 0; i < sample[run].size(); ++i) specimens_.push_back({.run = run, .index = i});
        }
        if (spec.bootstrap->method == Resampling::residuals) estimate_residual_distribution();
    }

    /// `scratch` and `design` start as copies of the data's own, and are reused from one replicate to the next.
    std::optional<Vector> replicate(Random random, Sample& scratch, Matrix& design) const {
        switch (spec_.bootstrap->method) {
            case Resampling::runs: draw_runs(random, scratch, design); break;
            case Resampling::pairs: draw_pairs(random, scratch); break;
            case Resampling::residuals: draw_residuals(random, scratch); break;
        }
        return fit(design, scratch);
    }

    [[nodiscard]] const Matrix& design() const { return design_; }

private:
    struct Specimen {
        std::size_t run;
        /// Among the run's exact lives, then its brackets, then its survivors.
        std::size_t index;
    };

    struct ResidualStep {
        /// The share of residuals up to this one.
        double share;
        double residual;
    };

    /// The coefficients, with no run effect. Empty when the sample cannot carry the model.
    [[nodiscard]] std::optional<Vector> fit(const Matrix& design, const Sample& sample) const {
        if (handles_censoring(spec_.method)) {
            const auto censored = fit_censored(family_of(spec_.method), design, sample, &start_);
            if (!censored || !separates_terms(censored->covariance)) return std::nullopt;
            return censored->coefficients();
        }
        const auto linear = fit_least_squares(design, RunMeans{sample});
        if (!linear || !separates_terms(linear->solution.unscaled_covariance)) return std::nullopt;
        return linear->solution.coefficients;
    }

    void draw_runs(Random& random, Sample& scratch, Matrix& design) const {
        for (std::size_t i = 0; i < scratch.size(); ++i) {
            const std::size_t drawn = random.below(sample_.size());
            scratch[i] = sample_[drawn];
            design.col(static_cast<Index>(i)) = design_.col(static_cast<Index>(drawn));
        }
    }

    void draw_pairs(Random& random, Sample& scratch) const {
        clear_lifespans(scratch);
        for (std::size_t i = 0; i < specimens_.size(); ++i) {
            const auto [run, index] = specimens_[random.below(specimens_.size())];
            const RunSample& from = sample_[run];
            if (index < from.exact.size()) {
                scratch[run].exact.push_back(from.exact[index]);
            } else if (index < from.failures()) {
                scratch[run].brackets.push_back(from.brackets[index - from.exact.size()]);
            } else {
                scratch[run].survivors.push_back(from.survivors[index - from.failures()]);
            }
        }
    }

    /// Kaplan and Meier's estimate: S = Π (1 − 1 / at risk), over the failures so far.
    void estimate_residual_distribution() {
        std::vector<Observation> residuals;
        for (Index i = 0; const RunSample& run : sample_) {
            for (const Observation& life : observations_of(run)) {
                residuals.push_back({.value = life.value - fitted_[i], .failed = life.failed});
            }
            ++i;
        }
        sort_observations(residuals);
        largest_residual_ = residuals.back().value;

        // Fitting p terms by least squares shrinks the residuals by √((n − p) / n).
        const auto n = static_cast<double>(residuals.size());
        const auto terms = static_cast<double>(design_.rows());
        const double widening = handles_censoring(spec_.method) ? 1 : std::sqrt(n / (n - terms));

        double surviving = 1;
        double at_risk = n;
        for (const Observation& residual : residuals) {
            if (residual.failed) {
                surviving *= 1 - 1 / at_risk;
                residual_steps_.push_back({.share = 1 - surviving, .residual = widening * residual.value});
            }
            --at_risk;
        }
    }

    /// Where the largest residual is a survivor's, the estimate ends below 1, and a draw beyond its end survives too.
    Observation draw_residual(Random& random) const {
        const auto step = std::lower_bound(residual_steps_.begin(), residual_steps_.end(), random.uniform(),
                                           [](const ResidualStep& one, double share) { return one.share < share; });
        if (step == residual_steps_.end()) return {.value = largest_residual_, .failed = false};
        return {.value = step->residual, .failed = true};
    }

    /// Each run is censored where the real one was stopped.
    void draw_residuals(Random& random, Sample& scratch) const {
        clear_lifespans(scratch);
        for (std::size_t run = 0; run < sample_.size(); ++run) {
            const double stopped = stopping_time(sample_[run]);
            for (std::size_t i = 0; i < sample_[run].size(); ++i) {
                const Observation residual = draw_residual(random);
                const double life = fitted_[static_cast<Index>(run)] + residual.value;
                if (life > stopped) {
                    scratch[run].survivors.push_back(stopped);
                } else if (residual.failed) {
                    scratch[run].exact.push_back(life);
                } else {
                    scratch[run].survivors.push_back(life);
                }
            }
        }
    }

    const ModelSpec& spec_;
    const Sample& sample_;
    Matrix design_;
    /// The natural parameters that each censored fit starts from.
    Vector start_;
    /// Each run's location.
    Vector fitted_;
    std::vector<Specimen> specimens_;
    std::vector<ResidualStep> residual_steps_;
    double largest_residual_ = 0;
};

/// The coefficients of each replicate that could be fitted.
std::vector<Vector> fit_replicates(const Resampler& resampler, const Sample& sample, const BootstrapSpec& spec,
                                   unsigned threads) {
    std::vector<std::optional<Vector>> replicates(static_cast<std::size_t>(spec.replicates));
    const auto work = [&](std::size_t first) {
        Sample scratch = sample;
        Matrix design = resampler.design();
        for (std::size_t i = first; i < replicates.size(); i += threads) {
            replicates[i] = resampler.replicate(Random{spec.seed, i}, scratch, design);
        }
    };

    std::vector<std::future<void>> workers;
    for (std::size_t first = 1; first < threads; ++first) {
        workers.push_back(std::async(std::launch::async, work, first));
    }
    work(0);
    for (std::future<void>& worker : workers) worker.get();

    std::vector<Vector> estimates;
    for (std::optional<Vector>& replicate : replicates) {
        if (replicate) estimates.push_back(std::move(*replicate));
    }
    return estimates;
}

/// The percentile interval. With k of the n values on the rarer side of zero, p = 2·(k + 1) / (n + 1).
Effect::Uncertainty percentile_uncertainty(std::vector<double> values, double confidence) {
    std::sort(values.begin(), values.end());
    const auto n = static_cast<double>(values.size());
    const auto negative = static_cast<double>(std::lower_bound(values.begin(), values.end(), 0.0) - values.begin());
    const double on_rarer_side = std::min(negative, n - negative);
    return {.se = sd_of(values),
            .low = sorted_quantile(values, (1 - confidence) / 2),
            .high = sorted_quantile(values, (1 + confidence) / 2),
            .p = std::min(1.0, 2 * (on_rarer_side + 1) / (n + 1))};
}

}  // namespace

void add_bootstrap(const Regression& regression, const Sample& sample, double confidence, unsigned threads,
                   ModelResult& result) {
    const BootstrapSpec& spec = *result.spec.bootstrap;
    const Resampler resampler{result.spec, regression, sample};
    const std::vector<Vector> estimates = fit_replicates(resampler, sample, spec, threads);

    const int failed = spec.replicates - static_cast<int>(estimates.size());
    result.bootstrap = ModelResult::Resampled{.replicates = spec.replicates, .failed = failed};
    const int tolerated_failures = spec.replicates / 20;
    if (failed > tolerated_failures) {
        result.warnings.push_back(fmt::format(
            "{} of {} bootstrap replicates could not carry the model, so its intervals rest on the others alone.",
            failed, spec.replicates));
    }
    if (estimates.size() < least_replicates) return;

    for (Index term = 0; Effect & effect : result.terms) {
        std::vector<double> values;
        values.reserve(estimates.size());
        for (const Vector& estimate : estimates) values.push_back(estimate[term] / ln10);
        const Effect::Uncertainty uncertainty = percentile_uncertainty(std::move(values), confidence);

        // With as many runs as terms, the only resample that works is the data itself.
        constexpr double no_spread = 1e-7;
        if (uncertainty.se > no_spread) effect.bootstrap = uncertainty;
        ++term;
    }
}

}  // namespace twistbench
