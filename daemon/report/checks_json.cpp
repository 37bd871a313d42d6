#include "daemon/report/checks_json.hpp"

namespace twistbench {
namespace {

void put_shapiro(Json& json, const std::optional<Test>& test) {
    if (test) json.update({{"shapiro_w", test->statistic}, {"shapiro_p", test->p}});
}

Json anova_json(const AnovaRow& row) {
    Json json{{"source", row.source}, {"squares", row.squares}, {"df", row.degrees_of_freedom}};
    if (row.test) json.update({{"f", row.test->statistic}, {"p", row.test->p}});
    return json;
}

Json design_json(const DesignCheck& design) {
    Json json{{"orthogonal", design.orthogonal},
              {"largest_correlation", design.largest_correlation},
              {"aliases", design.aliases},
              {"variance_inflation", Json::object()}};
    for (const auto& [term, inflation] : design.variance_inflation) json["variance_inflation"][term] = inflation;
    return json;
}

Json form_json(const FactorForm& form) {
    Json json{{"factor", name_of(form.factor)}, {"transform", name_of(form.transform)}, {"delta_aicc", form.excess}};
    if (form.b) json["b"] = interval_json(*form.b);
    return json;
}

Json run_json(const RunSummary& run) {
    Json json{{"run", run.number}};
    json.update(levels_json(run.stress));
    json.update({{"n", run.n}, {"failures", run.failures}});
    put(json, "mean_log", run.mean_log);
    if (run.scale_s) {
        json.update({{"log_scale", std::log10(run.scale_s->value / 60)},
                     {"scale", life_json(*run.scale_s)},
                     {"shape", run.shape->value},
                     {"shape_low", run.shape->low},
                     {"shape_high", run.shape->high}});
    }
    put_shapiro(json, run.shapiro);
    return json;
}

Json tests_json(const DistributionFit& fit) {
    return {{"ks_d", fit.kolmogorov.statistic},
            {"ks_p", fit.kolmogorov.p},
            {"lilliefors_p", fit.lilliefors.p},
            {"anderson_a2", fit.anderson.statistic},
            {"anderson_p", fit.anderson.p}};
}

Json pooled_json(const PooledRuns& pooled) {
    Json normal{
        {"mu", pooled.normal.location}, {"sd", pooled.normal.scale}, {"loglik_at_sample_sd", pooled.normal.loglik}};
    normal.update(tests_json(pooled.normal));
    put_shapiro(normal, pooled.shapiro);
    Json extreme{{"mu", pooled.extreme_value.location},
                 {"sigma", pooled.extreme_value.scale},
                 {"loglik", pooled.extreme_value.loglik}};
    extreme.update(tests_json(pooled.extreme_value));
    Json json = levels_json(pooled.stress);
    json.update({{"runs", pooled.runs}, {"n", pooled.n}, {"normal", normal}, {"extreme_value", extreme}});
    return json;
}

}  // namespace

Json interval_json(const Interval& interval) {
    return {{"value", interval.value}, {"low", interval.low}, {"high", interval.high}};
}

Json life_json(const Interval& seconds) {
    return {{"value_s", seconds.value}, {"low_s", seconds.low}, {"high_s", seconds.high}};
}

Json score_json(const Score& score, bool with_runs) {
    Json json{{"rey_mean", score.rey_mean}, {"rey_max", score.rey_max}, {"rel_mean", score.rel_mean},
              {"rel_max", score.rel_max},   {"rms_log10", score.rms},   {"n", score.runs.size()}};
    if (!with_runs) return json;
    json["runs"] = list_of(score.runs, [](const Score::Run& run) -> Json {
        return {{"run", run.number},
                {"predicted_s", run.predicted_s},
                {"mean", life_json(run.mean_s)},
                {"rey", run.rey},
                {"rel", run.rel}};
    });
    return json;
}

Json checks_json(const ModelChecks& checks) {
    Json json = Json::object();
    if (checks.test) json["test"] = score_json(*checks.test, true);
    if (checks.left_out) json["leave_one_run_out"] = score_json(*checks.left_out, checks.left_out->runs.size() <= 1000);
    if (const auto& error = checks.log_minute_error) {
        json["log_minute_error"] = {{"mean", error->mean},
                                    {"max", error->max},
                                    {"worst_run", error->worst_run},
                                    {"mean_without_worst", error->mean_without_worst}};
    }
    if (checks.radar) {
        json["radar"] = {{"on", checks.radar->on_test_runs ? "test" : "fitted"}};
        for (std::size_t i = 0; i < Radar::names.size(); ++i)
            json["radar"][std::string{Radar::names[i]}] = checks.radar->values[i];
    }
    if (!checks.anova.empty()) json["anova"] = list_of(checks.anova, anova_json);
    if (checks.design) json["design"] = design_json(*checks.design);
    if (const auto& knee = checks.life_break)
        json["life_break"] = {{"life_s", knee->life_s}, {"slope_ratio", knee->slope_ratio}, {"p", knee->p}};
    if (!checks.forms.empty()) json["forms"] = list_of(checks.forms, form_json);
    if (!checks.responses.empty()) {
        json["response_check"] = list_of(checks.responses, [](const ResponseForm& form) -> Json {
            return {{"response", form.name}, {"r2", form.r2}, {"loglik", form.loglik}, {"residuals", form.residuals}};
        });
    }
    if (!checks.residuals.empty()) {
        json["residuals"] = list_of(checks.residuals, [](const Residual& one) -> Json {
            return {{"run", one.run},
                    {"fitted", one.fitted},
                    {"residual", one.residual},
                    {"quantile", or_null(one.quantile)}};
        });
    }
    put_shapiro(json, checks.residual_shapiro);
    return json;
}

Json checks_json(const DataChecks& checks) {
    Json json{{"runs", list_of(checks.runs, run_json)}, {"pooled", list_of(checks.pooled, pooled_json)}};
    put(json, "pooled_sd", checks.pooled_sd);
    if (const auto& common = checks.common_shape)
        json["common_shape"] = {{"shape", common->shape},
                                {"statistic", common->test.statistic},
                                {"df", common->degrees_of_freedom},
                                {"p", common->test.p}};
    json["outliers"] = list_of(checks.outliers, [](const Outlier& one) -> Json {
        return {{"run", one.run},
                {"channel", or_null(one.channel)},
                {"specimen", one.label},
                {"lifespan_s", one.life_s},
                {"ratio", one.ratio}};
    });
    json["two_populations"] = checks.two_populations;
    return json;
}

}  // namespace twistbench
