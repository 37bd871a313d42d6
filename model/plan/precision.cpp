#include "model/plan/precision.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "model/fit/regression.hpp"
#include "model/math/distributions.hpp"

namespace twistbench {

std::vector<Interval> fitted_b10(const Planning& planning, const Sample& sample) {
    constexpr double share_failed = 0.1;
    try {
        const Regression fit = fit_regression(planning.model, planning.terms, sample, planning.confidence);
        if (!fit.missing.empty()) return {};

        std::vector<Interval> lives;
        lives.reserve(planning.targets.size());
        for (const Setting& target : planning.targets) {
            lives.push_back(fit.law->quantile(fit.x(target.point), share_failed));
        }
        return lives;
    } catch (const NotEstimable&) {
        return {};
    }
}

double fitted_precision(const Planning& planning, const Sample& sample) {
    const std::vector<Interval> log_lives = fitted_b10(planning, sample);
    if (log_lives.empty()) return INFINITY;

    double widest = 0;
    for (const Interval& life : log_lives) widest = std::max({widest, life.high - life.value, life.value - life.low});
    return std::exp(widest);
}

bool expects_wanted_precision(const Planning& planning, double variance, double spare_runs) {
    const std::optional<double> wanted = planning.spec.adaptive.value().precision;
    if (!wanted) return false;

    // With fewer runs to spare, the scatter between them often comes out small by chance, and so does the interval.
    constexpr double least_spare_runs = 4;
    if (spare_runs < least_spare_runs) return false;

    const double half_width = student_quantile((1 + planning.confidence) / 2, spare_runs) * std::sqrt(variance);
    return std::exp(half_width) <= *wanted;
}

}  // namespace twistbench
