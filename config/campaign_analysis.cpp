#include <fmt/format.h>

#include <algorithm>

#include "config/campaign_sections.hpp"
#include "config/text.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

Terms read_term_list(const Table& table, const AnalysisSpec& analysis) {
    // Every model has the constant, listed or not.
    Terms terms{Term{}};
    for (const std::string& name : table.texts("terms")) {
        if (const std::string wrong = add_term(terms, name, analysis); !wrong.empty()) table.error("terms", wrong);
    }
    return terms;
}

std::vector<int> read_run_numbers(const Table& table, std::string_view key, int run_count) {
    std::vector<int> numbers = table.number_list(key, most_runs);
    const std::vector<int> beyond(std::upper_bound(numbers.begin(), numbers.end(), run_count), numbers.end());
    if (!beyond.empty()) {
        table.error(key, fmt::format("{} names run {}, but the design has runs 1-{}. `twistbench check` lists them.",
                                     key, show_numbers(beyond), run_count));
    }
    return numbers;
}

ModelSpec read_model(const Table& table, int run_count, const AnalysisSpec& analysis) {
    table.require("method", "\"weibull\"");
    ModelSpec model;
    const auto method = table.choice<Method>("method");
    model.method = method.value_or(Method::ols);
    model.name = table.text("name").value_or(std::string{name_of(model.method)});
    if (table.is("terms", TomlNode::Kind::list)) {
        model.terms = read_term_list(table, analysis);
    } else {
        model.terms = table.choice<TermSet>("terms").value_or(TermSet::factorial);
    }
    model.runs = read_run_numbers(table, "runs", run_count);
    model.test = read_run_numbers(table, "test", run_count);
    model.response = table.choice<Response>("response").value_or(model.response);
    if (model.response != Response::specimen && handles_censoring(model.method)) {
        table.error("response", fmt::format("{} fits specimens. For one value a run, use method = \"ols\".",
                                            name_of(model.method)));
    }
    model.min_lifespan_s = table.quantity("min_lifespan", Dimension::time);
    model.variation = table.choice<Variation>("variation").value_or(model.variation);
    model.log_minute_error = table.flag("log_minute_error").value_or(false);
    if (const Table bootstrap = table.table("bootstrap")) {
        const BootstrapSpec usual;
        model.bootstrap = {bootstrap.choice<Resampling>("method").value_or(usual.method),
                           bootstrap.integer("replicates", 20, 1'000'000).value_or(usual.replicates),
                           bootstrap.seed("seed").value_or(usual.seed)};
    }
    const auto same_name = [&](const ModelSpec& other) { return other.name == model.name; };
    if (method && std::any_of(analysis.models.begin(), analysis.models.end(), same_name)) {
        table.error("name", fmt::format("two models are named {}. Give each its own name.", in_quotes(model.name)));
    }
    return model;
}

PredictSpec read_prediction(const Table& table, const Campaign& campaign) {
    PredictSpec wish{table.condition()};
    const Coding coding = campaign.coding();
    for (const Factor factor : modelled_factors(coding))
        table.require(name_of(factor), fmt::format("\"{}\"", example_of(dimension_of(factor))));
    wish.quantiles = table.quantities("quantiles", Dimension::fraction);
    if (std::any_of(wish.quantiles.begin(), wish.quantiles.end(), [](double share) { return share >= 1; }))
        table.error("quantiles", "quantiles are shares failed, below 100 %.");
    wish.survive_s = table.quantities("survive", Dimension::time);
    wish.compared_with = table.table("compared_with").condition();
    wish.wanted_life_s = table.quantity("wanted_life", Dimension::time);
    wish.wanted_quantile = table.share("wanted_quantile").value_or(wish.wanted_quantile);
    return wish;
}

}  // namespace

std::string add_term(Terms& terms, const std::string& name, const AnalysisSpec& analysis) {
    const auto term = Term::parse(replace_all(name, " ", ""));
    if (!term) return in_quotes(name) + " is not a term. Terms are named like 1, V, F, T, V:F, V^2 and V:F:T.";
    for (const Factor factor : all_factors) {
        if (term->powers[factor] > 0 && !analysis.factors[factor])
            return fmt::format("the term {0} needs {1} to be modelled. Give [factors.{1}] a range.", term->name(),
                               name_of(factor));
    }
    if (std::find(terms.begin(), terms.end(), *term) == terms.end()) terms.push_back(*term);
    return {};
}

void read_analysis(const Table& root, int run_count, Campaign& campaign) {
    AnalysisSpec& analysis = campaign.analysis;
    const Table settings = root.table("analysis");
    analysis.confidence = settings.share("confidence").value_or(analysis.confidence);
    for (const Table& table : settings.tables("pooled")) {
        table.require("runs", "\"15-20\"");
        analysis.pooled_runs.push_back(read_run_numbers(table, "runs", run_count));
    }
    for (const Table& table : root.tables("models")) analysis.models.push_back(read_model(table, run_count, analysis));
    for (const Table& table : root.tables("predict")) analysis.predictions.push_back(read_prediction(table, campaign));
}

}  // namespace twistbench
