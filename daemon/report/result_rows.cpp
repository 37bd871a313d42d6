#include "daemon/report/result_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string fixed(std::optional<double> value, int decimals) {
    return value ? fmt::format("{:.{}f}", *value, decimals) : "";
}

void append(Cells& cells, const std::optional<Effect::Uncertainty>& known) {
    const Cells more =
        known ? Cells{fixed(known->se, 4), fixed(known->low, 4), fixed(known->high, 4), show_p(known->p)} : Cells(4);
    cells.insert(cells.end(), more.begin(), more.end());
}

std::string show_volts(double volts) {
    return std::isfinite(volts) ? show(Voltage{volts < 100 ? volts : std::round(volts)}) : "no bound";
}

}  // namespace

CellRows prediction_rows(const Prediction& prediction) {
    CellRows rows;
    for (const auto& [label, life] :
         {std::pair{"median", &prediction.median}, {"B10", &prediction.b10}, {"one more run", &prediction.new_run}}) {
        if (*life) rows.push_back({label, show_life(**life)});
    }
    for (const Prediction::At& one : prediction.quantiles)
        rows.push_back({fmt::format("B{:g}", 100 * one.given), show_life(one.result)});
    for (const auto& [seconds, share] : prediction.survival) {
        rows.push_back(
            {"surviving " + show_seconds(seconds),
             fmt::format("{:.4g} % ({:.4g} % to {:.4g} %)", 100 * share.value, 100 * share.low, 100 * share.high)});
    }
    if (prediction.acceleration)
        rows.push_back({"acceleration factor", fmt::format("{} against {}", show_interval(*prediction.acceleration),
                                                           show(prediction.compared_with))});
    if (prediction.endurance_exponent)
        rows.push_back({"endurance exponent", show_interval(*prediction.endurance_exponent)});
    if (const auto& volts = prediction.highest_voltage) {
        rows.push_back(
            {"highest voltage", fmt::format("{} ({} to {}) for a B{:g} of {}", show_volts(volts->value),
                                            show_volts(volts->low), show_volts(volts->high),
                                            100 * prediction.wanted_quantile, show_seconds(prediction.wanted_life_s))});
    }
    return rows;
}

CellRows effect_rows(const std::vector<Effect>& effects) {
    const bool resampled =
        std::any_of(effects.begin(), effects.end(), [](const Effect& effect) { return effect.bootstrap.has_value(); });
    CellRows rows{{"term", "effect", "se", "low", "high", "p"}};
    if (resampled) rows[0].insert(rows[0].end(), {"bootstrap se", "low", "high", "p"});
    for (const Effect& effect : effects) {
        append(rows.emplace_back(Cells{effect.name, fixed(effect.estimate, 4)}), effect.uncertainty);
        if (resampled) append(rows.back(), effect.bootstrap);
    }
    return rows;
}

CellRows anova_rows(const std::vector<AnovaRow>& table) {
    CellRows rows{{"source", "squares", "df", "F", "p"}};
    for (const AnovaRow& row : table)
        rows.push_back({row.source, fixed(row.squares, 4), fixed(row.degrees_of_freedom, 0),
                        row.test ? fixed(row.test->statistic, 2) : "", row.test ? show_p(row.test->p) : ""});
    return rows;
}

CellRows score_rows(const Score& score) {
    CellRows rows{{"run", "mean life", "predicted", "REL %", "REY %"}};
    for (const Score::Run& run : score.runs)
        rows.push_back({fmt::to_string(run.number), show_life(run.mean_s), show_seconds(run.predicted_s),
                        fixed(run.rel, 1), fixed(run.rey, 1)});
    return rows;
}

CellRows run_rows(const std::vector<RunSummary>& runs) {
    CellRows rows{{"run", "stress", "failed", "Weibull scale", "shape", "Shapiro p"}};
    for (const RunSummary& run : runs) {
        rows.push_back({fmt::to_string(run.number), show(run.stress), fmt::format("{}/{}", run.failures, run.n),
                        run.scale_s ? show_life(*run.scale_s) : "no estimate",
                        run.shape ? show_interval(*run.shape) : "", run.shapiro ? show_p(run.shapiro->p) : ""});
    }
    return rows;
}

CellRows pooled_rows(const PooledRuns& pooled) {
    CellRows rows{
        {"log10(s) as", "location", "scale", "log-lik.", "KS D", "KS p", "Lilliefors p", "AD A²", "AD p", "Shapiro p"}};
    for (const auto& [name, fit] : {std::pair{"normal", pooled.normal}, {"extreme value", pooled.extreme_value}}) {
        rows.push_back({name, fixed(fit.location, 4), fixed(fit.scale, 4), fixed(fit.loglik, 1),
                        fixed(fit.kolmogorov.statistic, 3), show_p(fit.kolmogorov.p), show_p(fit.lilliefors.p),
                        fixed(fit.anderson.statistic, 3), show_p(fit.anderson.p),
                        rows.size() == 1 && pooled.shapiro ? show_p(pooled.shapiro->p) : ""});
    }
    return rows;
}

CellRows comparison_rows(const Analysis& analysis) {
    CellRows rows{{"model", "method", "status", "n", "AICc", "test REL %", "unseen REL %", "unseen runs", "intervals"}};
    for (const ModelResult& model : analysis.models) {
        const ModelChecks& checks = model.checks;
        const bool has_intervals = !model.terms.empty() && model.terms.front().uncertainty;
        rows.push_back({model.spec.name + (analysis.recommended && &model == &analysis.leading() ? " *" : ""),
                        std::string{name_of(model.spec.method)}, std::string{name_of(model.status)},
                        fmt::to_string(model.n), fixed(model.aicc, 1),
                        checks.test ? fixed(checks.test->rel_mean, 1) : "",
                        checks.unseen ? fixed(checks.unseen->rel_mean, 1) : "",
                        checks.unseen ? fmt::to_string(checks.unseen->runs.size()) : "",
                        model.sigma_run ? "with runs"
                        : has_intervals ? "classical"
                                        : "none"});
    }
    return rows;
}

CellRows radar_rows(const Analysis& analysis) {
    CellRows rows{{"model", "errors on", "sigma", "1-R²adj", "specimens: max %", "mean %", ">20 %", "runs: max %",
                   "mean %", ">20 %"}};
    for (const ModelResult& model : analysis.models) {
        if (!model.checks.radar) continue;
        Cells& cells =
            rows.emplace_back(Cells{model.spec.name, model.checks.radar->on_test_runs ? "test runs" : "own runs"});
        for (const double value : model.checks.radar->values) cells.push_back(fixed(value, cells.size() < 4 ? 3 : 0));
    }
    return rows;
}

}  // namespace twistbench
