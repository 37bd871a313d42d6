#include "model/law/field_figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "model/exposure/path_terms.hpp"
#include "model/fit/censored_regression.hpp"
#include "model/fit/design_matrix.hpp"
#include "model/law/wanted_level.hpp"

namespace twistbench {
namespace {

/// In eV/K.
constexpr double boltzmann = 8.617333262e-5;

/// d ln(life) / d axis(level), where the factor is at this code and the others at their centers.
template <class Axis>
Interval slope_along(const Forecaster& model, Factor factor, double code, const Axis& axis) {
    constexpr double step = 1e-4;
    const Scale& scale = model.coding.at(factor);
    const Regression& regression = *model.regression;
    const Vector rise =
        regression.x(Point{}.with(factor, code + step)) - regression.x(Point{}.with(factor, code - step));
    const double run = axis(scale.decode(code + step)) - axis(scale.decode(code - step));

    // The search for bounds expects a contrast of about the size of an effect.
    const double factor_to_axis = 2 * step / run;
    const Vector contrast = rise / std::copysign(2 * step, run);
    return regression.law->contrast(contrast).mapped([&](double slope) { return slope * std::abs(factor_to_axis); });
}

/// n in life ∝ level^-n.
Interval exponent_of(const Forecaster& model, Factor factor) {
    return slope_along(model, factor, 0, [](double level) { return -std::log(level); });
}

/// life ∝ exp(Ea / kT).
Interval activation_energy(const Forecaster& model, double code) {
    const auto per_electronvolt = [](double celsius) { return 1 / (boltzmann * (celsius - absolute_zero_celsius)); };
    return slope_along(model, Factor::temperature, code, per_electronvolt);
}

std::string pulse_verdict(const Interval& exponent) {
    if (exponent.low > -1) return "Life is not a fixed number of pulses: at a higher frequency, it lasts more of them.";
    if (exponent.high < -1) return "Life is not a fixed number of pulses: at a higher frequency, it lasts fewer.";
    if (exponent.high >= 0) return "The data cannot tell whether life is a fixed number of pulses or a fixed time.";
    return "The data are consistent with a life of a fixed number of pulses.";
}

PulseLaw pulse_law(const Forecaster& model) {
    const Interval n = exponent_of(model, Factor::frequency);
    const Interval exponent{.value = -n.value, .low = -n.high, .high = -n.low};
    return {.exponent = exponent,
            .allows_fixed_count = exponent.low <= -1 && -1 <= exponent.high,
            .verdict = pulse_verdict(exponent)};
}

std::optional<ThermalIndex> thermal_index(const Forecaster& model, double life_s) {
    const LevelSearch search{.model = model, .factor = Factor::temperature};
    const Scale& scale = model.coding.at(Factor::temperature);
    const auto index = search.level_for(life_s);
    const auto halved = search.level_for(life_s / 2);
    if (!index || !halved || *halved <= *index) return std::nullopt;

    // A test at high voltage may reach that life only in a frost, and a mild one only in a heat that would melt the
    // specimen. Neither says anything of thermal endurance.
    constexpr double most_above_tested = 50;
    if (*index < std::min(0.0, scale.range.low) || *index > scale.range.high + most_above_tested) return std::nullopt;

    // The halving interval goes as one over the slope.
    const double halving = *halved - *index;
    const Interval slope = activation_energy(model, scale.code(*index));
    const double widest = slope.low > 0 ? halving * slope.value / slope.low : INFINITY;
    return ThermalIndex{
        .life_s = life_s,
        .celsius = search.bounded_level_for(life_s).value().level,
        .halving_kelvin = {.value = halving, .low = halving * slope.value / slope.high, .high = widest}};
}

/// A law with no bounds of its own on sigma gets Wald's, on the logarithm.
std::optional<Interval> shape_with_bounds(const FittedLaw& fitted, double shape) {
    const LifeLaw& law = *fitted.regression().law;
    if (const auto sigma = law.sigma_interval()) {
        return Interval{.value = shape, .low = 1 / sigma->high, .high = 1 / sigma->low};
    }

    const Scatter scatter = law.scatter();
    const Vector start = natural_parameters(law.coefficients(), scatter.sigma);
    const Matrix design = design_of(fitted.regression().terms, fitted.sample);
    const auto fit_to = [&](const Sample& cells) {
        return fit_censored(scatter.family, design, cells, &start, scatter.run_sd);
    };
    const auto fit = has_program_runs(fitted.sample) ? fit_to(with_path_terms(fitted.sample, fitted.regression().terms))
                                                     : fit_to(fitted.sample);
    if (!fit) return std::nullopt;

    const double se = std::sqrt(fit->covariance(fit->terms(), fit->terms())) * fit->sigma();
    const Interval logarithm = symmetric_interval(std::log(shape), se, INFINITY, fitted.analysis_spec.confidence);
    return logarithm.mapped([](double x) { return std::exp(x); });
}

}  // namespace

void add_field_figures(const FittedLaw& fitted, ModelResult& result) {
    const Forecaster& model = fitted.model;
    FieldFigures& figures = result.figures;
    figures.at = decode(model.coding, Point{});
    const bool is_shape_fitted = result.shape && !fitted.spec.fixed_shape;
    if (is_shape_fitted) figures.shape = shape_with_bounds(fitted, *result.shape);

    // A slope has no meaning where a hybrid model's zones meet.
    if (result.zone) return;
    for (const auto& [factor, scale] : model.coding) {
        if (factor.is_category() || !fitted.regression().has_effect_of(factor)) continue;
        if (factor == Factor::temperature) {
            figures.activation_energy_ev = activation_energy(model, 0);
            figures.thermal_index = thermal_index(model, fitted.analysis_spec.thermal_index_life_s);
            continue;
        }
        if (scale.decode(0) <= 0) continue;

        const bool is_electric = factor.dimension() == Dimension::voltage || factor.dimension() == Dimension::field;
        if (factor == Factor::frequency) {
            figures.pulses = pulse_law(model);
        } else if (is_electric && !figures.endurance_exponent) {
            figures.endurance_exponent = Exponent{.factor = factor, .n = exponent_of(model, factor)};
        } else if (scale.transform == Transform::log) {
            figures.other_exponents.push_back({.factor = factor, .n = exponent_of(model, factor)});
        }
    }
}

}  // namespace twistbench
