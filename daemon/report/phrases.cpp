#include "daemon/report/phrases.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "model/wording.hpp"

namespace twistbench {
namespace {

std::string show_forms(const std::vector<FactorForm>& forms, Factor factor) {
    std::vector<std::string> listed;
    for (const FactorForm& form : forms) {
        if (form.factor != factor) continue;
        listed.push_back(fmt::format("{}{} {:.1f}", name_of(form.transform),
                                     form.b ? " with b = " + show_interval(*form.b) : "", form.excess));
    }
    return listed.empty()
               ? ""
               : fmt::format("Forms of {}, by their excess in AICc: {}.", name_of(factor), fmt::join(listed, "; "));
}

std::string show_design(const DesignCheck& design) {
    std::string text = "The design is orthogonal for these terms.";
    if (!design.orthogonal) {
        const auto worst = std::max_element(design.variance_inflation.begin(), design.variance_inflation.end(),
                                            [](const auto& a, const auto& b) { return a.second < b.second; });
        text = fmt::format(
            "The design is not orthogonal: terms correlate by up to {:.2f}, and the variance of {} is inflated {:.2f} "
            "times.",
            design.largest_correlation, worst->first, worst->second);
    }
    return design.aliases.empty() ? text : fmt::format("{} Aliased: {}.", text, fmt::join(design.aliases, "; "));
}

std::string show_score(const Score& score) {
    return fmt::format("REL mean {:.1f} %, max {:.1f} %; REY mean {:.1f} %, max {:.1f} %", score.rel_mean,
                       score.rel_max, score.rey_mean, score.rey_max);
}

}  // namespace

std::string show_p(double p) {
    return p < 1e-4 ? "<0.0001" : fmt::format("{:.4f}", p);
}

std::string show_life(const Interval& seconds) {
    if (seconds.low == 0 && std::isinf(seconds.high)) return show_seconds(seconds.value) + " (no bounds)";
    return fmt::format("{} ({} to {})", show_seconds(seconds.value), show_seconds(seconds.low),
                       std::isfinite(seconds.high) ? show_seconds(seconds.high) : "no bound");
}

std::string show_number(double value) {
    return std::abs(value) >= 999.5 && std::abs(value) < 1e6 ? fmt::format("{:.0f}", value)
                                                             : fmt::format("{:.3g}", value);
}

std::string show_interval(const Interval& interval) {
    const auto number = [](double value) { return std::isfinite(value) ? show_number(value) : "no bound"; };
    return fmt::format("{} ({} to {})", number(interval.value), number(interval.low), number(interval.high));
}

std::string show_span(const Span& span) {
    if (!std::isfinite(span.high_s)) return span.low_s > 0 ? show_seconds(span.low_s) + " or more" : "an unknown time";
    std::string range = show_seconds(span.low_s) + " to " + show_seconds(span.high_s);
    if (!span.value_s) return range;
    return show_seconds(*span.value_s) +
           (show_seconds(span.low_s) == show_seconds(span.high_s) ? "" : " (" + range + ')');
}

std::string show_equation(const ModelResult& model) {
    std::string text = model.spec.method == Method::weibull || model.spec.response == Response::weibull_scale
                           ? "log10(Weibull scale/min) ="
                           : "log10(life/min) =";
    for (bool first = true; const auto& [term, coefficient] : model.equation->coefficients) {
        text += std::exchange(first, false)
                    ? fmt::format(" {:.6g}", coefficient)
                    : fmt::format(" {} {:.6g}", coefficient < 0 ? '-' : '+', std::abs(coefficient));
        for (const Factor factor : all_factors) {
            if (term.powers[factor] > 0)
                text += "·" + model.equation->variables[factor] + (term.powers[factor] > 1 ? "²" : "");
        }
    }
    return text;
}

std::string show_counts(const Analysis& analysis) {
    std::string text = fmt::format("{}, {} failed", counted(analysis.specimens, "specimen"), analysis.failed);
    for (const auto& [count, what] : {std::pair{analysis.censored, "censored"},
                                      {analysis.failed_on_rise, "failed on the rise and not fitted"},
                                      {analysis.excluded, "excluded"}}) {
        if (count > 0) text += fmt::format(", {} {}", count, what);
    }
    return text;
}

std::string show_coding(Factor factor, const Scale& scale) {
    return fmt::format("{} is {} ({}{}), -1 at {} and +1 at {}", letter_of(factor), name_of(factor),
                       name_of(scale.transform),
                       scale.transform == Transform::exp ? fmt::format(", b = {:g}", scale.b) : "",
                       show(factor, scale.range.low), show(factor, scale.range.high));
}

std::string show_measures(const ModelResult& model) {
    std::vector<std::string> measures;
    for (const auto& [label, value] : {std::pair{"sigma", model.sigma},
                                       {"between runs", model.sigma_run},
                                       {"corrected", model.sigma_run_corrected},
                                       {"shape", model.shape},
                                       {"R²", model.r2},
                                       {"adjusted R²", model.r2_adjusted},
                                       {"log-likelihood", model.loglik},
                                       {"AICc", model.aicc}}) {
        if (value)
            measures.push_back(std::abs(*value) < 100 ? fmt::format("{} {:.4g}", label, *value)
                                                      : fmt::format("{} {:.1f}", label, *value));
    }
    return fmt::to_string(fmt::join(measures, ", "));
}

std::string show_branch(const TreeNode& parent, bool shorter, const Coding& coding) {
    const Factor factor = *parent.factor;
    const double level = coding[factor]->decode(parent.threshold);
    return fmt::format("{} {} {}", letter_of(factor), shorter == parent.shorter_above ? ">" : "≤",
                       show(factor, factor == Factor::temperature ? std::round(level * 10) / 10 : std::round(level)));
}

std::string show_zones(const Term::Zone& zone, const Coding& coding) {
    const TreeNode split{.factor = zone.factor, .threshold = zone.threshold};
    return fmt::format("The zones are {} and {}.", show_branch(split, true, coding), show_branch(split, false, coding));
}

std::string show_importance(const Tree& tree, const Coding& coding) {
    std::vector<std::string> shares;
    for (const Factor factor : modelled_factors(coding))
        shares.push_back(fmt::format("{} {:.0f} %", name_of(factor), 100 * tree.importance[factor]));
    return fmt::format("Importance: {}.", fmt::join(shares, ", "));
}

std::vector<std::string> findings_of(const ModelResult& model) {
    const ModelChecks& checks = model.checks;
    std::vector<std::string> found;
    if (model.bootstrap)
        found.push_back(fmt::format("Bootstrap on {}: {} replicates, {} failed.", name_of(model.spec.bootstrap->method),
                                    model.bootstrap->replicates, model.bootstrap->failed));
    if (model.significant && model.significant->terms.size() < model.terms.size()) {
        std::vector<std::string> terms;
        for (const Effect& effect : model.significant->terms)
            terms.push_back(fmt::format("{} {:.4f}", effect.name, effect.estimate));
        found.push_back(fmt::format("With the significant terms alone: {}; sigma {:.4g}.", fmt::join(terms, ", "),
                                    model.significant->sigma.value_or(0)));
    }
    if (checks.design && (model.terms.size() > 2 || !checks.design->aliases.empty()))
        found.push_back(show_design(*checks.design));
    for (const Factor factor : all_factors) {
        if (std::string forms = show_forms(checks.forms, factor); !forms.empty()) found.push_back(std::move(forms));
    }
    if (const auto& knee = checks.life_break) {
        found.push_back(
            knee->p < 0.05
                ? fmt::format("Short and long lives differ: above {} the effects are {:.2g} times as strong (p {}).",
                              show_seconds(knee->life_s), knee->slope_ratio, show_p(knee->p))
                : fmt::format("No break shows between short and long lives (the likeliest is at {}, p {}).",
                              show_seconds(knee->life_s), show_p(knee->p)));
    }
    std::vector<std::string> responses;
    responses.reserve(checks.responses.size());
    for (const ResponseForm& form : checks.responses)
        responses.push_back(fmt::format("{} {:.1f}", form.name, form.loglik));
    if (!responses.empty())
        found.push_back(
            fmt::format("Log-likelihood by response, the highest being best: {}.", fmt::join(responses, ", ")));
    if (const auto& test = checks.residual_shapiro)
        found.push_back(
            fmt::format("Normality of the residuals: Shapiro-Wilk W {:.4f}, p {}.", test->statistic, show_p(test->p)));
    if (checks.left_out)
        found.push_back(fmt::format("Leaving out each of {}: {}.", counted(checks.left_out->runs.size(), "run"),
                                    show_score(*checks.left_out)));
    if (const auto& error = checks.log_minute_error) {
        found.push_back(
            fmt::format("Error relative to log10(minutes), which explodes near one minute: mean {:.1f} %, max {:.0f} % "
                        "on run {}, mean without that {:.1f} %.",
                        error->mean, error->max, error->worst_run, error->mean_without_worst));
    }
    if (checks.test) found.push_back(fmt::format("Test runs: {}.", show_score(*checks.test)));
    return found;
}

std::vector<std::string> findings_of(const DataChecks& checks) {
    std::vector<std::string> found;
    if (const auto& common = checks.common_shape) {
        found.push_back(fmt::format(
            "Test of a common Weibull shape, {:.3g}: chi-squared {:.1f} on {:.0f} degrees of freedom, p {}.",
            common->shape, common->test.statistic, common->degrees_of_freedom, show_p(common->test.p)));
    }
    for (const Outlier& one : checks.outliers) {
        const std::string which = one.channel         ? fmt::format(", channel {}", *one.channel)
                                  : one.label.empty() ? ""
                                                      : ", specimen " + one.label;
        found.push_back(fmt::format(
            "Outlier, kept in the fits: run {}{} lasted {}, {} times {} than the others of its run.", one.run, which,
            show_seconds(one.life_s), show_number(std::round(10 * std::max(one.ratio, 1 / one.ratio)) / 10),
            one.ratio < 1 ? "shorter" : "longer"));
    }
    return found;
}

}  // namespace twistbench
