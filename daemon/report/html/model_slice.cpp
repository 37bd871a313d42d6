#include "daemon/report/html/model_slice.hpp"

#include <cmath>

#include "daemon/report/data_factors.hpp"
#include "daemon/report/factor_findings.hpp"
#include "daemon/report/html/axes.hpp"
#include "model/math/summary.hpp"
#include "model/sample.hpp"

namespace twistbench {
namespace {

bool can_predict(const ModelSlice& slice) {
    return slice.model.predict && code(slice.coding(), slice.at).has_value();
}

}  // namespace

const Coding& ModelSlice::coding() const {
    return coding_of(model, analysis);
}

Point ModelSlice::held_point() const {
    return code(coding(), at).value();
}

ModelSlice ModelSlice::with(Factor factor, const FactorLevel& level) const {
    ModelSlice moved = *this;
    moved.at.set(factor, level);
    return moved;
}

Factors ModelSlice::estimated_numbers() const {
    if (!can_predict(*this)) return {};

    // A model that lacks a factor's effect refuses to predict away from the tested levels.
    constexpr double untested_level = 0.123;
    Factors factors;
    for (const Factor factor : coding().factors()) {
        if (!factor.is_category() && predict_along(factor, untested_level).median) factors.push_back(factor);
    }
    return factors;
}

Factors ModelSlice::estimated_categories() const {
    if (!can_predict(*this)) return {};

    Factors factors;
    for (const auto& [factor, scale] : coding()) {
        std::size_t with_estimate = 0;
        for (std::size_t level = 0; level < scale.categories.size(); ++level) {
            if (predict_along(factor, static_cast<double>(level)).median) ++with_estimate;
        }
        if (with_estimate > 1) factors.push_back(factor);
    }
    return factors;
}

std::optional<Factor> ModelSlice::category_to_overlay(std::size_t most_levels) const {
    for (const Factor factor : estimated_categories()) {
        if (coding().at(factor).categories.size() <= most_levels) return factor;
    }
    return std::nullopt;
}

Range<double> ModelSlice::coded_span(Factor factor) const {
    const Scale& scale = coding().at(factor);
    std::optional<Range<double>> found;
    const auto take_in = [&](std::optional<double> level) {
        // A level at or below a threshold has no place on the axis.
        if (level && std::isfinite(scale.code(*level))) widen(found, scale.code(*level));
    };
    for (const SpecimenResult& row : table) {
        take_in(row.stress[factor]);
        // A ramp starts at no voltage, but does nearly all its damage at its end.
        const std::optional<Range<double>> reached = spans_reached(row).get(factor);
        if (reached) take_in(reached->high);
        if (reached && row.history->program.type != ProgramType::ramp) take_in(reached->low);
    }
    take_in(at[factor]);

    const Range<double> tight = found.value();
    Range<double> span = padded_span({tight.low, tight.high}, /*least_width=*/0.2);

    // The margin may reach codes that no physical level has.
    if (!std::isfinite(scale.decode(span.low))) span.low = tight.low;
    if (!std::isfinite(scale.decode(span.high))) span.high = tight.high;
    return span;
}

Prediction ModelSlice::predict_along(Factor factor, double coded) const {
    Condition moved = at;
    moved.set(factor, coding().at(factor).decode_level(coded));
    return model.predict({.at = moved, .brief = true});
}

double ModelSlice::log_median(Point point) const {
    // The model takes its points in the coding of the analysis, which lacks the fitted thresholds.
    for (const FittedThreshold& fitted : model.thresholds) {
        const double level = coding().at(fitted.factor).decode(point[fitted.factor]);
        point.set(fitted.factor, analysis.coding.at(fitted.factor).code(level));
    }
    return std::log10(life_seconds(model.median(point)));
}

}  // namespace twistbench
