#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include "config/analysis_limits.hpp"
#include "config/campaign_sections.hpp"
#include "config/term_names.hpp"
#include "config/text.hpp"
#include "model/design.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

std::vector<std::string> categories_in_campaign(const Campaign& campaign, Factor factor) {
    const auto spec = campaign.analysis.spec_of(factor);
    if (!spec) return {};
    return spec->categories;
}

TermVocabulary vocabulary_of(const Campaign& campaign) {
    TermVocabulary vocabulary;
    for (const Factor factor : campaign.factors()) vocabulary.set(factor, categories_in_campaign(campaign, factor));
    return vocabulary;
}

/// The name of a set, or a list of terms.
std::variant<TermSet, Terms> read_terms(const Table& table, const Campaign& campaign) {
    if (!table.is("terms", TomlNode::Kind::list)) return table.choice<TermSet>("terms").value_or(TermSet::factorial);

    // Every model has the constant, listed or not.
    Terms terms{Term{}};
    for (const std::string& name : table.texts("terms")) {
        try {
            add_term(terms, name, campaign.analysis, vocabulary_of(campaign));
        } catch (const BadInput& wrong) {
            table.error("terms", wrong.what());
        }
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

std::optional<BootstrapSpec> read_bootstrap(const Table& table) {
    if (!table) return std::nullopt;
    BootstrapSpec bootstrap;
    bootstrap.method = table.choice<Resampling>("method").value_or(bootstrap.method);
    bootstrap.replicates = table.integer("replicates", 20, 1'000'000).value_or(bootstrap.replicates);
    bootstrap.seed = table.seed("seed").value_or(bootstrap.seed);
    return bootstrap;
}

std::optional<double> read_number_within(const Table& table, std::string_view key, Range<double> allowed) {
    const std::optional<double> number = table.number(key);
    if (!number || allowed.contains(*number)) return number;
    table.error(key, fmt::format("{} must be from {:g} to {:g}.", key, allowed.low, allowed.high));
    return std::nullopt;
}

/// What the table leaves out stays as in `prior`.
RunScatterPrior read_prior(const Table& table, RunScatterPrior prior) {
    prior.scale = read_number_within(table, "scale", run_scatter_scales).value_or(prior.scale);
    prior.degrees_of_freedom = read_number_within(table, "df", run_scatter_degrees).value_or(prior.degrees_of_freedom);
    return prior;
}

/// A use condition may name a known factor that the campaign does not, which the table or the bench may supply.
Factors factors_of_use(const Campaign& campaign) {
    Factors factors = campaign.factors();
    for (const Factor known : Factor::all_known()) {
        if (!has_factor(factors, known)) factors.push_back(known);
    }
    return factors;
}

std::optional<Factor> modelled_factor_named(const Table& table, std::string_view key, const std::string& name,
                                            const Campaign& campaign) {
    const std::optional<Factor> factor = find_factor(name, factors_of_use(campaign));
    if (factor && campaign.analysis.spec_of(*factor)) return factor;
    table.error(key, fmt::format("{} names {}, which is not a modelled factor. Give it a range under [factors].", key,
                                 in_quotes(name)));
    return std::nullopt;
}

/// The keys that say how the lives scatter within a run.
void read_shape(const Table& table, const Campaign& campaign, ModelSpec& model) {
    model.fixed_shape = read_number_within(table, "shape", fixed_shapes);
    if (model.fixed_shape && model.method != Method::weibull) {
        table.error("shape", "only method = \"weibull\" has a shape. A lognormal model takes sigma.");
    }
    model.fixed_sigma = read_number_within(table, "sigma", fixed_sigmas);
    if (model.fixed_sigma && model.method != Method::lognormal) {
        table.error("sigma", "only method = \"lognormal\" can have its sigma fixed. A Weibull model takes shape.");
    }

    constexpr std::string_view key = "shape_depends_on";
    for (const std::string& name : table.texts(key)) {
        const auto factor = modelled_factor_named(table, key, name, campaign);
        if (factor && !has_factor(model.shape_depends_on, *factor)) model.shape_depends_on.push_back(*factor);
    }
    if (model.shape_depends_on.empty()) return;
    if (!handles_censoring(model.method)) table.error(key, "shape_depends_on needs a weibull or lognormal model.");
    if (model.fixed_shape || model.fixed_sigma) {
        table.error(key, "a fixed shape cannot depend on stress. Give one of the two.");
    }
}

bool has_model_named(const AnalysisSpec& analysis, const std::string& name) {
    return std::any_of(analysis.models.begin(), analysis.models.end(),
                       [&](const ModelSpec& model) { return model.name == name; });
}

ModelSpec read_model(const Table& table, int run_count, const Campaign& campaign) {
    table.require("method", "\"weibull\"");
    const auto method = table.choice<Method>("method");

    ModelSpec model;
    model.method = method.value_or(Method::ols);
    model.name = table.text("name").value_or(std::string{name_of(model.method)});
    model.terms = read_terms(table, campaign);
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
    model.bootstrap = read_bootstrap(table.table("bootstrap"));
    model.simplify = table.flag("simplify").value_or(false);
    if (const Table prior = table.table("run_scatter_prior")) {
        model.run_scatter_prior = read_prior(prior, campaign.analysis.run_scatter_prior);
    }
    read_shape(table, campaign, model);

    // With no method the name may be a stand-in's, and its clash would be no news.
    if (method && has_model_named(campaign.analysis, model.name)) {
        table.error("name", fmt::format("two models are named {}. Give each its own name.", in_quotes(model.name)));
    }
    return model;
}

/// A key that is not known may be a slip, or a lab's own factor that the campaign has not declared.
void refuse_other_keys(const Table& table, const Campaign& campaign, std::vector<std::string> known_keys) {
    for (const Factor factor : factors_of_use(campaign)) known_keys.emplace_back(factor.name());
    for (const std::string& key : table.keys()) {
        if (std::ranges::find(known_keys, key) != known_keys.end()) continue;
        table.error(key, fmt::format("unknown key {}. Did you mean \"{}\"? A factor of your own needs a table under "
                                     "[factors].",
                                     in_quotes(key), nearest(key, known_keys)));
    }
}

Condition read_use_condition(const Table& table, const Campaign& campaign) {
    Condition condition = table.condition(factors_of_use(campaign));
    for (const Factor factor : condition.factors()) {
        const auto category = condition.category(factor);
        if (!category) continue;

        try {
            condition.set(factor, category_named(*category, factor, categories_in_campaign(campaign, factor)));
        } catch (const BadInput& wrong) {
            table.error(factor.name(), wrong.what());
        }
    }
    return condition;
}

void require_use_level(const Table& table, Factor factor, const Scale& scale) {
    if (scale.categories.empty()) {
        table.require_level(factor);
    } else {
        table.require(factor.name(), in_quotes(scale.categories.front()));
    }
}

std::optional<Factor> read_factor_to_solve_for(const Table& table, const Campaign& campaign) {
    const std::optional<std::string> name = table.text("solve_for");
    if (!name) return std::nullopt;

    table.require("wanted_life", "\"20000 h\"");
    const auto factor = modelled_factor_named(table, "solve_for", *name, campaign);
    if (!factor || !factor->is_category()) return factor;
    table.error("solve_for", fmt::format("{} is a category. Solve for a factor whose levels are numbers.", *name));
    return std::nullopt;
}

void read_shares_and_times(const Table& table, PredictSpec& prediction) {
    prediction.quantiles = table.quantities("quantiles", Dimension::fraction);
    for (const double share : prediction.quantiles) {
        if (share >= 1) table.error("quantiles", "quantiles are shares failed, below 100 %.");
    }
    prediction.survive_s = table.quantities("survive", Dimension::time);
}

MissionPhase read_phase(const Table& table, const Condition& common, const Campaign& campaign) {
    table.require("share", "\"70 %\"");
    for (const auto& [factor, scale] : campaign.coding()) {
        if (!common.has(factor)) require_use_level(table, factor, scale);
    }
    MissionPhase phase{.share = table.quantity("share", Dimension::fraction).value_or(0),
                       .at = read_use_condition(table, campaign).completed_by(common)};
    refuse_other_keys(table, campaign, {"share"});
    return phase;
}

PredictSpec read_mission(const Table& table, const Campaign& campaign) {
    Mission mission{.name = table.text("name").value_or("")};
    const Condition common = read_use_condition(table, campaign);
    for (const Table& phase : table.tables("phases")) mission.phases.push_back(read_phase(phase, common, campaign));
    if (mission.phases.empty()) {
        table.error("phases", R"(a mission needs phases, like phases = [{ share = "70 %", voltage = "800 V" }].)");
    }
    if (!mission.round_shares()) {
        table.error("phases", fmt::format("the shares add up to {:.4g} %. Make them 100 % at most.",
                                          100 * mission.total_share()));
    }

    PredictSpec request{.mission = std::move(mission)};
    read_shares_and_times(table, request);
    refuse_other_keys(table, campaign, {"name", "phases", "quantiles", "survive"});
    return request;
}

PredictSpec read_prediction(const Table& table, const Campaign& campaign) {
    PredictSpec prediction{.at = read_use_condition(table, campaign)};
    prediction.solve_for = read_factor_to_solve_for(table, campaign);
    for (const auto& [factor, scale] : campaign.coding()) {
        if (factor != prediction.solve_for) {
            require_use_level(table, factor, scale);
        } else if (!prediction.at.has(factor)) {
            prediction.at.set(factor, settable_level(factor, scale, 0));
        }
    }

    read_shares_and_times(table, prediction);
    const Table compared_with = table.table("compared_with");
    prediction.compared_with = read_use_condition(compared_with, campaign);
    prediction.wanted_life_s = table.quantity("wanted_life", Dimension::time);
    prediction.wanted_quantile = table.share("wanted_quantile").value_or(prediction.wanted_quantile);

    refuse_other_keys(table, campaign,
                      {"quantiles", "survive", "compared_with", "wanted_life", "wanted_quantile", "solve_for"});
    refuse_other_keys(compared_with, campaign, {});
    return prediction;
}

}  // namespace

std::optional<Factor> unmodelled_factor_in(const Term& term, const AnalysisSpec& analysis) {
    for (const Factor factor : term.parts.factors()) {
        if (!analysis.spec_of(factor)) return factor;
    }
    return std::nullopt;
}

void read_analysis(const Table& root, int run_count, Campaign& campaign) {
    AnalysisSpec& analysis = campaign.analysis;
    const Table settings = root.table("analysis");
    analysis.confidence = settings.share("confidence").value_or(analysis.confidence);
    analysis.bounds = settings.choice<Bounds>("bounds").value_or(analysis.bounds);
    analysis.run_scatter_prior = read_prior(settings.table("run_scatter_prior"), analysis.run_scatter_prior);
    analysis.thermal_index_life_s =
        settings.quantity("thermal_index_life", Dimension::time).value_or(analysis.thermal_index_life_s);
    for (const Table& table : settings.tables("pooled")) {
        table.require("runs", "\"15-20\"");
        analysis.pooled_runs.push_back(read_run_numbers(table, "runs", run_count));
    }

    for (const Table& table : root.tables("models")) analysis.models.push_back(read_model(table, run_count, campaign));
    for (const Table& table : root.tables("predict")) analysis.predictions.push_back(read_prediction(table, campaign));
    for (const Table& table : root.tables("missions")) analysis.missions.push_back(read_mission(table, campaign));
}

}  // namespace twistbench
