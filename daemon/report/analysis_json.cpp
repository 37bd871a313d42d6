#include "daemon/report/analysis_json.hpp"

#include "daemon/report/checks_json.hpp"
#include "daemon/report/phrases.hpp"
#include "model/sample.hpp"

namespace twistbench {
namespace {

Json uncertainty_json(const std::optional<Effect::Uncertainty>& known) {
    return known ? Json{{"se", known->se}, {"low", known->low}, {"high", known->high}, {"p", known->p}}
                 : Json{{"se", nullptr}, {"low", nullptr}, {"high", nullptr}, {"p", nullptr}};
}

Json effect_json(const Effect& effect) {
    Json json{{"name", effect.name}, {"estimate", effect.estimate}};
    json.update(uncertainty_json(effect.uncertainty));
    if (effect.bootstrap) json["bootstrap"] = uncertainty_json(effect.bootstrap);
    return json;
}

Json tree_json(const Tree& tree, const Coding& coding) {
    Json json{{"splits", Json::array()}, {"leaves", Json::array()}, {"importance", Json::object()}};
    for (const TreeNode& node : tree.nodes) {
        if (!node.factor) {
            json["leaves"].push_back({{"node", node.number}, {"n", node.n}, {"life_s", life_seconds(node.mean)}});
            continue;
        }
        const Factor factor = *node.factor;
        json["splits"].push_back({{"node", node.number},
                                  {"factor", std::string(1, letter_of(factor))},
                                  {"threshold", node.threshold},
                                  {"n", node.n},
                                  {level_key(factor), coding[factor]->decode(node.threshold) / level_unit(factor)},
                                  {"shorter_life", node.shorter_above ? "above" : "below"}});
    }
    for (const Factor factor : modelled_factors(coding))
        json["importance"][std::string(1, letter_of(factor))] = tree.importance[factor];
    return json;
}

Json model_json(const ModelResult& model, const Coding& coding) {
    Json json = model_summary_json(model);
    if (model.equation) {
        json["equation"] = {{"text", show_equation(model)},
                            {"terms", list_of(model.equation->coefficients, [](const auto& entry) -> Json {
                                 return {{"name", entry.first.name()}, {"coefficient", entry.second}};
                             })}};
    }
    if (model.tree) json.update(tree_json(*model.tree, coding));
    if (const auto& zone = model.zone) {
        json["zones"] = {
            {"factor", std::string(1, letter_of(zone->factor))},
            {"threshold", zone->threshold},
            {level_key(zone->factor), coding[zone->factor]->decode(zone->threshold) / level_unit(zone->factor)}};
    }
    if (const auto& part = model.significant)
        json["significant"] = {{"terms", list_of(part->terms, effect_json)},
                               {"sigma", or_null(part->sigma)},
                               {"r2_adjusted", or_null(part->r2_adjusted)}};
    json.update(checks_json(model.checks));
    return json;
}

Json factor_json(Factor factor, const Scale& scale) {
    Json json{{"name", name_of(factor)},
              {"key", level_key(factor)},
              {"transform", name_of(scale.transform)},
              {"low", scale.range.low / level_unit(factor)},
              {"high", scale.range.high / level_unit(factor)}};
    if (scale.transform == Transform::exp) json["b"] = scale.b;
    return json;
}

Json comparison_json(const ModelResult& model) {
    return {{"name", model.spec.name},
            {"status", name_of(model.status)},
            {"n", model.n},
            {"aicc", or_null(model.aicc)},
            {"unseen_runs", model.checks.unseen ? score_json(*model.checks.unseen, false) : Json()}};
}

Json prediction_json(const Prediction& prediction) {
    Json json = levels_json(prediction.at);
    if (!prediction.reason.empty()) json["reason"] = prediction.reason;
    for (const auto& [key, life] :
         {std::pair{"median", &prediction.median}, {"b10", &prediction.b10}, {"new_run", &prediction.new_run}}) {
        if (*life) json[key] = life_json(**life);
    }
    for (const Prediction::At& one : prediction.quantiles)
        json["quantiles"].emplace_back(Json{{"failed", one.given}}).update(life_json(one.result));
    for (const Prediction::At& one : prediction.survival)
        json["survival"].emplace_back(Json{{"time_s", one.given}}).update(interval_json(one.result));
    if (prediction.acceleration)
        (json["acceleration"] = interval_json(*prediction.acceleration))["compared_with"] =
            levels_json(prediction.compared_with);
    if (prediction.endurance_exponent) json["endurance_exponent"] = interval_json(*prediction.endurance_exponent);
    if (const auto& volts = prediction.highest_voltage) {
        json["highest_voltage"] = {{"life_s", prediction.wanted_life_s},
                                   {"failed", prediction.wanted_quantile},
                                   {"value_kV", volts->value / 1000},
                                   {"low_kV", volts->low / 1000},
                                   {"high_kV", volts->high / 1000}};
    }
    json.update({{"outside_domain", prediction.outside_domain}, {"warnings", prediction.warnings}});
    return json;
}

}  // namespace

Json model_summary_json(const ModelResult& model) {
    Json json{{"name", model.spec.name}, {"method", name_of(model.spec.method)}, {"status", name_of(model.status)}};
    if (model.status == FitStatus::not_estimable) json["reason"] = model.reason;
    if (model.status == FitStatus::reduced) json["missing_terms"] = model.missing_terms;
    json.update({{"n", model.n}, {"failures", model.failures}, {"runs", model.runs}, {"sigma", or_null(model.sigma)}});
    for (const auto& [key, value] : {std::pair{"sigma_run", model.sigma_run},
                                     {"sigma_run_corrected", model.sigma_run_corrected},
                                     {"r2", model.r2},
                                     {"r2_adjusted", model.r2_adjusted},
                                     {"shape", model.shape},
                                     {"loglik", model.loglik},
                                     {"aicc", model.aicc}}) {
        put(json, key, value);
    }
    if (model.bootstrap)
        json["bootstrap"] = {{"method", name_of(model.spec.bootstrap->method)},
                             {"replicates", model.bootstrap->replicates},
                             {"failed", model.bootstrap->failed}};
    json.update({{"terms", list_of(model.terms, effect_json)},
                 {"predictions", list_of(model.predictions, prediction_json)},
                 {"warnings", model.warnings}});
    return json;
}

Json analysis_json(const Analysis& analysis, Detail detail) {
    Json json{{"simulated", analysis.simulated},
              {"confidence", analysis.confidence},
              {"specimens", analysis.specimens},
              {"failed", analysis.failed},
              {"censored", analysis.censored},
              {"failed_on_rise", analysis.failed_on_rise},
              {"excluded", analysis.excluded},
              {"warnings", analysis.warnings},
              {"recommended", analysis.recommended ? Json{{"name", analysis.leading().spec.name},
                                                          {"because", analysis.recommended_because}}
                                                   : Json()}};
    json["factors"] = list_of(modelled_factors(analysis.coding),
                              [&](Factor factor) { return factor_json(factor, *analysis.coding[factor]); });
    json["models"] = list_of(analysis.models, [&](const ModelResult& model) {
        return detail == Detail::full ? model_json(model, analysis.coding) : model_summary_json(model);
    });
    json["comparison"] = list_of(analysis.models, comparison_json);
    if (detail == Detail::full) json.update(checks_json(analysis.checks));
    return json;
}

}  // namespace twistbench
