#include "daemon/report/law_json.hpp"

#include <cmath>

#include "daemon/report/checks_json.hpp"
#include "daemon/report/law_words.hpp"

namespace twistbench {
namespace {

Json alternative_json(const LackOfFit::Alternative& law) {
    Json json{{"factor", law.factor.name()}, {"transform", name_of(law.transform)}};
    if (law.threshold) json["threshold"] = level_json(law.factor, *law.threshold);
    json.update({{"chi2", law.chi2}, {"df", law.df}, {"p", or_null(law.p)}, {"fits", law.fits}});
    return json;
}

/// Null for a figure that the data do not give.
Json finite_or_null(double value) {
    if (!std::isfinite(value)) return nullptr;
    return value;
}

Json lack_of_fit_json(const LackOfFit& lack) {
    Json json{{"chi2", lack.chi2},
              {"df", lack.df},
              {"p", lack.p},
              {"sigma_run_needed", finite_or_null(lack.sigma_run_needed)},
              {"rejects_law", lack.rejects_law}};
    if (lack.departure) {
        json["departure"] = {{"at", levels_json(lack.departure->stress)},
                             {"ratio", finite_or_null(lack.departure->ratio)}};
    }
    json["alternatives"] = list_of(lack.alternatives, alternative_json);
    return json;
}

Json exponent_json(const Exponent& exponent) {
    Json json = interval_json(exponent.n);
    json["factor"] = exponent.factor.name();
    return json;
}

Json pulses_json(const PulseLaw& pulses) {
    Json json = interval_json(pulses.exponent);
    json["allows_fixed_pulse_count"] = pulses.allows_fixed_count;
    json["text"] = pulses.verdict;
    return json;
}

Json thermal_index_json(const ThermalIndex& index) {
    return {{"value_C", index.celsius.value},
            {"low_C", index.celsius.low},
            {"high_C", index.celsius.high},
            {"halving_K", index.halving_kelvin.value},
            {"halving_low_K", index.halving_kelvin.low},
            {"halving_high_K", index.halving_kelvin.high},
            {"life_s", index.life_s}};
}

Json figures_json(const FieldFigures& figures) {
    Json json = Json::object();
    if (figures.activation_energy_ev) json["activation_energy_eV"] = interval_json(*figures.activation_energy_ev);
    if (figures.endurance_exponent) json["endurance_exponent"] = exponent_json(*figures.endurance_exponent);
    if (!figures.other_exponents.empty()) json["other_exponents"] = list_of(figures.other_exponents, exponent_json);
    if (figures.pulses) json["frequency_exponent"] = pulses_json(*figures.pulses);
    if (figures.thermal_index) json["thermal_index"] = thermal_index_json(*figures.thermal_index);
    if (figures.shape) json["weibull_shape"] = interval_json(*figures.shape);
    if (!json.empty()) json["figures_at"] = levels_json(figures.at);
    return json;
}

Json varying_shape_json(const VaryingShape& shape) {
    const auto coefficient_json = [](const VaryingShape::Coefficient& coefficient) {
        Json json{{"name", coefficient.name}};
        json.update(interval_json(coefficient.estimate));
        return json;
    };
    return {{"terms", list_of(shape.coefficients, coefficient_json)},
            {"chi2", shape.test.statistic},
            {"df", shape.df},
            {"p", shape.test.p}};
}

Json cycling_json(const CyclingTest& test) {
    Json json{{"runs", test.runs}, {"ratio", nullptr}, {"p", or_null(test.p)}, {"text", test.verdict}};
    if (test.ratio) json["ratio"] = interval_json(*test.ratio);
    return json;
}

Json run_scatter_json(const RunScatter& scatter) {
    Json json = interval_json(scatter.sigma_run);
    json["prior"] = {{"scale", scatter.prior.scale}, {"df", scatter.prior.degrees_of_freedom}};
    json["prior_tail"] = scatter.prior_tail;
    json["widening"] = scatter.widening;
    json["prior_sets_width"] = scatter.prior_sets_width;
    json["text"] = show_run_scatter(scatter);
    return json;
}

}  // namespace

Json law_json(const ModelResult& model) {
    Json json = figures_json(model.figures);
    if (model.predict) json["law"] = show_law(model);
    if (model.lack_of_fit) json["lack_of_fit"] = lack_of_fit_json(*model.lack_of_fit);
    if (model.varying_shape) json["varying_shape"] = varying_shape_json(*model.varying_shape);
    if (model.run_scatter) json["run_scatter"] = run_scatter_json(*model.run_scatter);
    if (!model.program_runs.empty()) json["program_runs"] = model.program_runs;
    if (model.cycling) json["cycling"] = cycling_json(*model.cycling);
    put(json, "fixed_shape", model.spec.fixed_shape);
    put(json, "fixed_sigma", model.spec.fixed_sigma);
    if (model.has_only_lower_bounds) json["only_lower_bounds"] = true;
    if (!model.dropped_terms.empty()) json["dropped_terms"] = model.dropped_terms;
    json["cautions"] = model.cautions;
    return json;
}

Json wanted_level_json(const Prediction& prediction) {
    const WantedLevel& wanted = *prediction.wanted_level;
    const ShownUnit& unit = wanted.factor.unit();

    Json json{{"factor", wanted.factor.name()}, {"unit", unit.symbol}};
    json.update(interval_json(wanted.level.mapped([&](double level) { return unit.from_base(level); })));
    json["shortens_life"] = wanted.shortens_life;
    json["life_s"] = prediction.wanted_life_s;
    json["failed"] = prediction.wanted_quantile;
    return json;
}

}  // namespace twistbench
