#include "model/fit/thresholds.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "model/exposure/stress_path.hpp"
#include "model/fit/error_strata.hpp"
#include "model/fit/threshold_profile.hpp"
#include "model/math/distributions.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// No threshold can lie at or above a level at which a specimen has failed.
double lowest_failing_level(const Sample& all, Factor factor) {
    double lowest = INFINITY;
    for (const RunSample& cell : all) {
        if (cell.failures() > 0) lowest = std::min(lowest, *cell.stress[factor]);
        if (!cell.path) continue;
        for (const Condition& moved : cell.path->failing) lowest = std::min(lowest, moved[factor].value_or(HUGE_VAL));
    }
    return lowest;
}

/// The profile likelihood of one factor's threshold, with any others as they are in `coding`.
struct ThresholdSearch {
    const ModelSpec& spec;
    const Sample& sample;
    /// The fit at the low end of the search. Every other one must carry the same terms.
    const Regression& plain;
    Coding coding;
    Factor factor;
    Scale plain_scale;
    Range<double> searched;
    double confidence;

    [[nodiscard]] Scale scale_at(double threshold) const {
        Scale scale = plain_scale;
        scale.threshold = threshold;
        if (scale.range.low > threshold) return scale;

        // The range must lie above the threshold, so it starts at the lowest level with a failure.
        const double width = scale.range.high - scale.range.low;
        scale.range.low = searched.high;
        if (scale.range.high <= scale.range.low) scale.range.high = scale.range.low + width;
        return scale;
    }

    [[nodiscard]] double loglik_at(double threshold) const {
        Coding tried = coding;
        tried.set(factor, scale_at(threshold));
        try {
            const Regression fit = fit_regression(spec, plain.terms, recoded(sample, tried), confidence);
            if (!fit.missing.empty() || !fit.law->has_intervals()) return loglik_of_no_fit;
            return fit.law->loglik();
        } catch (const NotEstimable&) {
            return loglik_of_no_fit;
        }
    }

    /// The likelihood has no prior, so only those of the data count.
    [[nodiscard]] double degrees_of_freedom_of(const Vector& x) const {
        if (!plain.has_run_effect) return plain.law->degrees_of_freedom(x);
        const ErrorStrata strata{design_of(plain.terms, sample), sample, plain.law->scatter().run_ratio()};
        const double share = strata.between_share(x);
        constexpr double negligible_share = 1e-6;
        if (!strata.has_spare_runs()) return share < negligible_share ? strata.within_df() : 0;
        return strata.degrees_of_freedom(share);
    }

    /// Chi-squared is too small where the scatter rests on few values. For n values and ν degrees of freedom, of which
    /// the threshold takes one, the F test gives  n · ln(1 + t² / (ν − 1)).
    [[nodiscard]] double critical_deviance() const {
        const auto is_slope = [&](const Term& term) { return term.power(factor) > 0; };
        const auto slope = std::find_if(plain.terms.begin(), plain.terms.end(), is_slope) - plain.terms.begin();
        const auto terms = static_cast<Index>(plain.terms.size());
        const double degrees_of_freedom = degrees_of_freedom_of(Vector::Unit(terms, slope));
        if (std::isinf(degrees_of_freedom)) return chi_squared_quantile(confidence, 1);

        const double left = degrees_of_freedom - 1;
        constexpr double least_left = 0.5;
        if (left < least_left) return INFINITY;
        const double t = student_quantile((1 + confidence) / 2, left);
        return (degrees_of_freedom + static_cast<double>(terms)) * std::log1p(t * t / left);
    }
};

std::string evidence_text(const FittedThreshold& found) {
    const auto shown = [&](double level) { return show(found.factor, level); };
    if (found.evidence == ThresholdEvidence::flat) {
        return fmt::format("The data do not locate the {} threshold: every level from {} to {} fits about as well. ",
                           found.factor.name(), shown(found.searched.low), shown(found.searched.high));
    }
    if (found.evidence == ThresholdEvidence::bounded) return {};
    if (found.level.low == found.searched.low) {
        return fmt::format(
            "The data do not show that there is a {} threshold: its bounds reach down to {}, where the "
            "search ends. ",
            found.factor.name(), shown(found.searched.low));
    }
    return fmt::format("The bounds on the {} threshold reach up to {}, the lowest level with a failure. ",
                       found.factor.name(), shown(found.searched.high));
}

std::string threshold_warning(const FittedThreshold& found) {
    return evidence_text(found) +
           fmt::format(
               "All other bounds take the {} threshold as known at {}, so they are too narrow, most of all "
               "below the tested levels.",
               found.factor.name(), show(found.factor, found.level.value));
}

Factors open_thresholds(const AnalysisSpec& spec, const Coding& coding) {
    Factors open = coding.factors();
    std::erase_if(open, [&](Factor factor) { return !is_threshold_open(spec.spec_of(factor).value_or(FactorSpec{})); });
    return open;
}

}  // namespace

void fit_thresholds(const AnalysisSpec& spec, const Sample& sample, const Sample& all, ModelResult& result) {
    const Coding plain_coding = result.coding;
    Factors open = open_thresholds(spec, plain_coding);
    if (open.empty() || result.spec.method == Method::tree) return;

    const auto warn_unfitted = [&](Factor factor) {
        result.warnings.push_back(fmt::format("This model cannot fit the {} threshold, and takes it as {}.",
                                              factor.name(), show(factor, plain_coding.at(factor).threshold)));
    };
    if (result.spec.method == Method::hybrid) {
        std::for_each(open.begin(), open.end(), warn_unfitted);
        return;
    }

    const Regression plain = fit_regression(result.spec, result.spec.terms_for(plain_coding), sample, spec.confidence);
    std::erase_if(open, [&](Factor factor) { return !plain.has_effect_of(factor); });
    if (!plain.law->has_intervals()) {
        std::for_each(open.begin(), open.end(), warn_unfitted);
        return;
    }

    // Several thresholds are fitted in turn, each with the others held.
    const int rounds = open.size() > 1 ? 3 : 1;
    for (int round = 0; round < rounds; ++round) {
        result.thresholds.clear();
        for (const Factor factor : open) {
            const Scale& scale = plain_coding.at(factor);
            const ThresholdSearch search{
                .spec = result.spec,
                .sample = sample,
                .plain = plain,
                .coding = result.coding,
                .factor = factor,
                .plain_scale = scale,
                .searched = {.low = scale.threshold, .high = lowest_failing_level(all, factor)},
                .confidence = spec.confidence};
            const auto loglik = [&](double threshold) { return search.loglik_at(threshold); };
            const ThresholdProfile found = profile_threshold(loglik, search.searched, search.critical_deviance());

            result.coding.set(factor, search.scale_at(found.level.value));
            result.thresholds.push_back(
                {.factor = factor, .level = found.level, .searched = search.searched, .evidence = found.evidence});
        }
    }
    for (const FittedThreshold& found : result.thresholds) result.warnings.push_back(threshold_warning(found));
}

Sample recoded(const Sample& sample, const Coding& coding) {
    Sample cells;
    cells.reserve(sample.size());
    for (const RunSample& cell : sample) {
        std::optional<Point> point = code(coding, cell.stress);
        if (!point) continue;
        cells.push_back(cell);
        cells.back().point = std::move(*point);

        const auto has_threshold = [&](Factor factor) { return coding.at(factor).transform == Transform::threshold; };
        if (cell.path && std::ranges::any_of(cell.path->moved, has_threshold)) {
            trace_paths({&cells.back(), 1}, *cell.path, coding);
        }
    }
    return cells;
}

Predictor taking_points_in(const Coding& given, const Coding& own, Predictor predictor) {
    return [given, own, predictor = std::move(predictor)](const Point& point) -> double {
        Point moved = point;
        for (const auto& [factor, scale] : own) {
            if (scale.transform != Transform::threshold) continue;
            const double coded = scale.code(given.at(factor).decode(point[factor]));
            if (!std::isfinite(coded)) return INFINITY;
            moved.set(factor, coded);
        }
        return predictor(moved);
    };
}

}  // namespace twistbench
