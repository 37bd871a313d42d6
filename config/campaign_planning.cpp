#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/campaign_levels.hpp"
#include "config/campaign_sections.hpp"
#include "config/term_names.hpp"
#include "config/text.hpp"

namespace twistbench {
namespace {

constexpr double largest_plan_number = 1000;
/// In log10 of the life.
constexpr double largest_prior_effect = 5;

std::optional<double> number_above(const Table& table, std::string_view key, double least, std::string_view meaning) {
    const auto value = table.number(key);
    if (!value) return std::nullopt;
    if (*value > least && *value <= largest_plan_number) return value;
    table.error(
        key, fmt::format("{} is {}. Give a number above {:g}, up to {:g}.", key, meaning, least, largest_plan_number));
    return std::nullopt;
}

/// The columns that a name stands for: one, or one for each level of a category. None if it is no modelled effect.
Terms effects_named(const std::string& name, const Campaign& campaign) {
    Terms terms;
    try {
        add_term(terms, name, campaign.analysis);
    } catch (const BadInput&) {
        return {};
    }
    // The constant is no effect: `life` gives it.
    if (terms.front().degree() == 0) return {};
    return columns_of(terms, campaign.coding());
}

void read_prior_effect(const Table& effects, const std::string& name, const Campaign& campaign, PriorGuess& prior) {
    const Terms terms = effects_named(name, campaign);
    const auto effect = effects.number(name);
    if (terms.empty()) {
        effects.error(name, fmt::format("{} is not a term of the modelled factors. Name them like V, T, \"V:T\" and "
                                        "\"material[filled]\".",
                                        in_quotes(name)));
        return;
    }
    if (!effect) return;

    if (std::abs(*effect) > largest_prior_effect) {
        effects.error(name,
                      "an effect is the change in log10 of the life from the center to the end of the range. Give "
                      "one between -5 and 5.");
        return;
    }
    for (const Term& term : terms) prior.effects.emplace_back(term, *effect);
}

void read_prior(const Table& table, const Campaign& campaign, PriorGuess& prior) {
    if (!table) return;

    table.require("life", "\"30 min\", the median life at the center of the ranges");
    prior.life_s = table.quantity("life", Dimension::time);
    prior.within = number_above(table, "within", 1, "the factor by which life may be off").value_or(prior.within);
    prior.shape = number_above(table, "shape", 0.1, "the Weibull shape").value_or(prior.shape);
    prior.sigma_run = number_above(table, "sigma_run", 0, "the scatter between runs in log10, such as 0.1");

    const Table effects = table.table("effects");
    for (const std::string& name : effects.keys()) read_prior_effect(effects, name, campaign, prior);
}

bool has_stopping_rule(const Table& adaptive) {
    for (const std::string_view key : {"precision", "budget", "max_runs"}) {
        if (adaptive.has(key)) return true;
    }
    return false;
}

AdaptiveSpec read_adaptive(const Table& table, const Campaign& campaign) {
    AdaptiveSpec spec;
    spec.precision = number_above(table, "precision", 1, "the factor between B10 and its bounds, such as 1.5");
    spec.budget_s = table.quantity("budget", Dimension::time);

    // max_runs counts the design's runs too, so its default comes on top of them.
    const int designed_runs = static_cast<int>(campaign.runs.size());
    const int default_max_runs = designed_runs + spec.max_runs;
    spec.max_runs = table.integer("max_runs", std::max(1, designed_runs), most_runs).value_or(default_max_runs);

    spec.check_share =
        table.quantity("check_share", Dimension::fraction, Sign::not_negative).value_or(spec.check_share);
    if (spec.check_share > 1) {
        table.error("check_share", "check_share is a share of the chosen runs. Give at most 100 %.");
    }

    if (!has_stopping_rule(table)) {
        table.error("an adaptive campaign needs an end. Add precision = 1.5, budget = \"40 h\" or max_runs.");
    }
    return spec;
}

void read_planned_levels(const Table& table, Factor factor, Campaign& campaign) {
    const std::string_view key = factor.name();
    const bool is_left_out = !campaign.runs.empty() && !campaign.runs.front().levels_at(0).has(factor);
    if (!campaign.analysis.spec_of(factor)) {
        table.error(key,
                    fmt::format("the {0} is not modelled, so it cannot be planned. Give [factors.{0}] a range.", key));
    } else if (is_left_out || !is_set_by_run(factor, campaign)) {
        table.error(key, fmt::format("the runs do not set the {}, so it cannot be planned. Remove it.", key));
    } else if (factor.is_category()) {
        const std::vector<FactorLevel> levels = read_levels(table, key, factor, campaign);
        if (!levels.empty()) campaign.plan.categories.set(factor, levels);
    } else {
        campaign.plan.domain.set_or_erase(factor, table.range(key, factor));
    }
}

void read_plan_table(const Table& table, Campaign& campaign) {
    PlanSpec& plan = campaign.plan;
    plan.model = table.text("model").value_or("");
    if (!planning_model(campaign)) {
        table.error("model", fmt::format("no Weibull or lognormal model is named {}. Name one of the [[models]].",
                                         in_quotes(plan.model)));
    }

    for (const Factor factor : nameable_factors(campaign)) {
        if (table.has(factor.name())) read_planned_levels(table, factor, campaign);
    }
}

void check_use_condition(const Table& root, const Campaign& campaign) {
    if (!campaign.analysis.predictions.empty()) return;

    const char* const message =
        "this steers towards a use condition. Add a [[predict]] with the level of each factor in use.";
    if (campaign.plan.adaptive) {
        root.table("adaptive").error(message);
    } else if (campaign.plan.stop_early) {
        root.table("stop").error("early", message);
    }
}

}  // namespace

void read_planning(const Table& root, Campaign& campaign) {
    PlanSpec& plan = campaign.plan;
    read_plan_table(root.table("plan"), campaign);
    read_prior(root.table("prior"), campaign, plan.prior);
    plan.stop_early = root.table("stop").flag("early").value_or(false);
    if (const Table adaptive = root.table("adaptive")) plan.adaptive = read_adaptive(adaptive, campaign);
    campaign.procedure.adaptive = plan.adaptive.has_value();
    check_use_condition(root, campaign);
}

std::optional<ModelSpec> planning_model(const Campaign& campaign) {
    const std::string& wanted_name = campaign.plan.model;
    const bool any_will_do = wanted_name.empty();
    const RunScatterPrior& prior = campaign.analysis.run_scatter_prior;
    for (const ModelSpec& model : campaign.analysis.models) {
        if (!handles_censoring(model.method)) continue;
        if (any_will_do || model.name == wanted_name) {
            // Only its form and what it assumes: the planner works on every run.
            return ModelSpec{.name = model.name,
                             .method = model.method,
                             .terms = model.terms,
                             .run_scatter_prior = model.run_scatter_prior.value_or(prior),
                             .fixed_shape = model.fixed_shape,
                             .fixed_sigma = model.fixed_sigma};
        }
    }
    if (any_will_do) return ModelSpec{.name = "life", .method = Method::weibull, .run_scatter_prior = prior};
    return std::nullopt;
}

}  // namespace twistbench
