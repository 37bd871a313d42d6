#include "daemon/report/analysis_json.hpp"

#include <optional>
#include <string>

#include "daemon/report/breakdown_json.hpp"
#include "daemon/report/checks_json.hpp"
#include "daemon/report/factor_findings.hpp"
#include "daemon/report/factors_json.hpp"
#include "daemon/report/law_json.hpp"
#include "daemon/report/phrases.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

Json uncertainty_json(const std::optional<Effect::Uncertainty>& known) {
    if (!known) return {{"se", nullptr}, {"low", nullptr}, {"high", nullptr}, {"p", nullptr}};
    return {{"se", known->se}, {"low", known->low}, {"high", known->high}, {"p", known->p}};
}

Json effect_json(const Effect& effect) {
    Json json{{"name", effect.name}, {"estimate", effect.estimate}};
    json.update(uncertainty_json(effect.uncertainty));
    if (effect.bootstrap) json["bootstrap"] = uncertainty_json(effect.bootstrap);
    return json;
}

std::string letter_text(Factor factor) {
    return std::string{factor.symbol()};
}

/// A coded level in the unit of its key, or a category's name.
Json decoded_level(Factor factor, double coded, const Coding& coding) {
    return level_json(factor, coding.at(factor).decode_level(coded));
}

Json split_json(const TreeNode& node, const Coding& coding) {
    const Factor factor = *node.factor;
    return {{"node", node.number},
            {"factor", letter_text(factor)},
            {"threshold", node.threshold},
            {"n", node.n},
            {result_key(factor), decoded_level(factor, node.threshold, coding)},
            {"shorter_life", node.shorter_above ? "above" : "below"}};
}

Json leaf_json(const TreeNode& node) {
    return {{"node", node.number}, {"n", node.n}, {"life_s", life_seconds(node.mean)}};
}

Json tree_json(const Tree& tree, const Coding& coding) {
    Json splits = Json::array();
    Json leaves = Json::array();
    for (const TreeNode& node : tree.nodes) {
        if (node.factor) {
            splits.push_back(split_json(node, coding));
        } else {
            leaves.push_back(leaf_json(node));
        }
    }

    Json importance = Json::object();
    for (const Factor factor : coding.factors()) importance[letter_text(factor)] = tree.importance.value_or(factor, 0);

    return {{"splits", splits}, {"leaves", leaves}, {"importance", importance}};
}

Json equation_json(const ModelResult& model) {
    Json terms = Json::array();
    for (const auto& [term, coefficient] : model.equation->coefficients) {
        terms.push_back({{"name", term.name()}, {"coefficient", coefficient}});
    }
    return {{"text", show_equation(model)}, {"terms", terms}};
}

Json zones_json(const Term::Zone& zone, const Coding& coding) {
    return {{"factor", letter_text(zone.factor)},
            {"threshold", zone.threshold},
            {result_key(zone.factor), decoded_level(zone.factor, zone.threshold, coding)}};
}

Json significant_json(const ModelResult::Significant& significant) {
    return {{"terms", list_of(significant.terms, effect_json)},
            {"sigma", or_null(significant.sigma)},
            {"r2_adjusted", or_null(significant.r2_adjusted)}};
}

Json model_json(const ModelResult& model, const Coding& coding) {
    Json json = model_summary_json(model);
    if (!model.classical_terms.empty()) json["classical_terms"] = list_of(model.classical_terms, effect_json);
    if (model.equation) json["equation"] = equation_json(model);
    if (model.tree) json.update(tree_json(*model.tree, coding));
    if (model.zone) json["zones"] = zones_json(*model.zone, coding);
    if (model.significant) json["significant"] = significant_json(*model.significant);
    json.update(checks_json(model.checks));
    return json;
}

Json comparison_json(const ModelResult& model) {
    Json json{{"name", model.spec.name},
              {"status", name_of(model.status)},
              {"n", model.n},
              {"aicc", or_null(model.aicc)},
              {"unseen_runs", nullptr}};
    if (model.checks.unseen) json["unseen_runs"] = score_json(*model.checks.unseen);
    return json;
}

Json quantile_json(const Prediction::At& quantile) {
    Json json{{"failed", quantile.given}};
    json.update(life_json(quantile.result));
    if (quantile.classical) json["classical"] = life_json(*quantile.classical);
    return json;
}

Json survival_json(const Prediction::At& survival) {
    Json json{{"time_s", survival.given}};
    json.update(interval_json(survival.result));
    if (survival.classical) json["classical"] = interval_json(*survival.classical);
    return json;
}

Json acceleration_json(const Prediction& prediction) {
    Json json = interval_json(*prediction.acceleration);
    json["compared_with"] = levels_json(prediction.compared_with);
    return json;
}

Json highest_voltage_json(const Prediction& prediction) {
    const Interval& volts = *prediction.highest_voltage;
    const double kilovolt = Factor::voltage.unit().worth;
    return {{"life_s", prediction.wanted_life_s},
            {"failed", prediction.wanted_quantile},
            {"value_kV", volts.value / kilovolt},
            {"low_kV", volts.low / kilovolt},
            {"high_kV", volts.high / kilovolt}};
}

Json mission_phase_json(const MissionPhase& phase) {
    return {{"share", phase.share},
            {"at", levels_json(phase.at)},
            {"condition", show(phase.at)},
            {"damage_share", or_null(phase.damage_share)}};
}

/// The condition or the mission.
Json where_json(const Prediction& prediction) {
    if (const std::optional<Mission>& mission = prediction.mission) {
        return {{"name", mission->name}, {"phases", list_of(mission->phases, mission_phase_json)}};
    }
    Json json = result_levels_json(prediction.at);
    json["condition"] = show(prediction.at);
    return json;
}

Json prediction_json(const Prediction& prediction) {
    Json json = where_json(prediction);
    if (!prediction.reason.empty()) json["reason"] = prediction.reason;
    if (prediction.no_finite_life) json["no_finite_life"] = true;

    if (prediction.median) json["median"] = life_json(*prediction.median);
    if (prediction.b10) json["b10"] = life_json(*prediction.b10);
    if (prediction.classical_median) json["median"]["classical"] = life_json(*prediction.classical_median);
    if (prediction.classical_b10) json["b10"]["classical"] = life_json(*prediction.classical_b10);
    if (prediction.median) json["bounds"] = name_of(prediction.bounds);
    if (prediction.new_run) json["new_run"] = life_json(*prediction.new_run);
    if (!prediction.quantiles.empty()) json["quantiles"] = list_of(prediction.quantiles, quantile_json);
    if (!prediction.survival.empty()) json["survival"] = list_of(prediction.survival, survival_json);
    if (prediction.acceleration) json["acceleration"] = acceleration_json(prediction);
    if (prediction.endurance_exponent) json["endurance_exponent"] = interval_json(*prediction.endurance_exponent);
    if (prediction.highest_voltage) json["highest_voltage"] = highest_voltage_json(prediction);
    if (prediction.wanted_level) json["wanted_level"] = wanted_level_json(prediction);
    if (prediction.shape) json["weibull_shape"] = interval_json(*prediction.shape);

    json["outside_domain"] = prediction.outside_domain;
    json["warnings"] = prediction.warnings;
    return json;
}

Json recommended_json(const Analysis& analysis) {
    if (!analysis.recommended) return nullptr;
    return {{"name", analysis.leading().spec.name}, {"because", analysis.recommended_because}};
}

}  // namespace

Json model_summary_json(const ModelResult& model) {
    Json json{{"name", model.spec.name}, {"method", name_of(model.spec.method)}, {"status", name_of(model.status)}};
    if (model.status == FitStatus::not_estimable) json["reason"] = model.reason;
    if (model.status == FitStatus::reduced) json["missing_terms"] = model.missing_terms;
    json["n"] = model.n;
    json["failures"] = model.failures;
    json["runs"] = model.runs;

    json["sigma"] = or_null(model.sigma);
    put(json, "sigma_run", model.sigma_run);
    put(json, "sigma_run_corrected", model.sigma_run_corrected);
    put(json, "r2", model.r2);
    put(json, "r2_adjusted", model.r2_adjusted);
    put(json, "shape", model.shape);
    put(json, "loglik", model.loglik);
    put(json, "aicc", model.aicc);

    if (model.bootstrap) {
        json["bootstrap"] = {{"method", name_of(model.spec.bootstrap->method)},
                             {"replicates", model.bootstrap->replicates},
                             {"failed", model.bootstrap->failed}};
    }
    json["terms"] = list_of(model.terms, effect_json);
    json.update(law_json(model));
    if (!model.comparisons.empty()) json["ratios"] = ratios_json(model);
    if (!model.thresholds.empty()) json["thresholds"] = thresholds_json(model);
    json["predictions"] = list_of(model.predictions, prediction_json);
    if (!model.missions.empty()) json["missions"] = list_of(model.missions, prediction_json);
    json["warnings"] = model.warnings;
    return json;
}

Json failure_modes_json(const FailureModes& modes) {
    const auto mode_json = [](const ModeResult& mode) {
        return Json{{"mode", mode.mode}, {"failures", mode.failures}, {"model", model_summary_json(mode.model)}};
    };
    Json json{{"modes", list_of(modes.each, mode_json)},
              {"predictions", list_of(modes.predictions, prediction_json)},
              {"warnings", modes.warnings}};
    if (!modes.missions.empty()) json["missions"] = list_of(modes.missions, prediction_json);
    return json;
}

Json analysis_json(const Analysis& analysis, Detail detail) {
    Json json{{"simulated", analysis.simulated},  {"confidence", analysis.confidence},
              {"specimens", analysis.specimens},  {"failed", analysis.failed},
              {"censored", analysis.censored},    {"failed_on_rise", analysis.failed_on_rise},
              {"excluded", analysis.excluded},    {"warnings", analysis.warnings},
              {"ignored_columns", Json::array()}, {"recommended", recommended_json(analysis)}};
    if (!analysis.caution.empty()) json["caution"] = analysis.caution;
    if (analysis.modes) json["failure_modes"] = failure_modes_json(*analysis.modes);
    if (analysis.breakdown) json["breakdown_voltage"] = breakdown_json(*analysis.breakdown);
    json["factors"] = factors_json(analysis);
    json["models"] = list_of(analysis.models, [&](const ModelResult& model) {
        if (detail == Detail::summary) return model_summary_json(model);
        return model_json(model, coding_of(model, analysis));
    });
    json["comparison"] = list_of(analysis.models, comparison_json);
    if (detail == Detail::full) json.update(checks_json(analysis.checks));
    return json;
}

void put_reading(Json& result, const std::vector<std::string>& ignored_columns,
                 const std::vector<std::string>& table_warnings) {
    Json& warnings = result.at("warnings");
    const Json leading = table_warnings;
    warnings.insert(warnings.begin(), leading.begin(), leading.end());
    result["ignored_columns"] = ignored_columns;
}

}  // namespace twistbench
