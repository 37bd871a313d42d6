#include <fmt/format.h>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "daemon/report/result_rows.hpp"
#include "model/checks/ranks.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

/// `fit` is the location and scale of a line, in log10 of seconds. With a scale of 0 there is none.
std::string probability_plot(const std::string& title, Family family, const std::vector<Ranked>& ranked, Xy fit,
                             Xy size) {
    std::vector<double> lives;
    std::vector<Xy> failures;
    for (const Ranked& one : ranked) {
        lives.push_back(std::log10(one.value));
        if (one.share) failures.push_back({lives.back(), standard_quantile(family, *one.share)});
    }
    Axis shares = probability_axis(family, ranked.size());
    if (size.x < 200) shares.label.clear();
    Plot plot{title, life_axis("", padded_span(lives, 0.08), size.x < 200 ? 2 : 4), shares, size};
    if (fit.y > 0)
        plot.line({{fit.x + fit.y * shares.range.low, shares.range.low},
                   {fit.x + fit.y * shares.range.high, shares.range.high}});
    plot.dots(failures);
    for (const Ranked& one : ranked) {
        if (!one.share)
            plot.dots({{std::log10(one.value), std::lerp(shares.range.low, shares.range.high, 0.05)}}, "hollow");
    }
    return plot.svg();
}

std::string distribution_plot(const PooledRuns& pooled) {
    const Range<double> span = padded_span(pooled.values, 0.01);
    Plot plot{"Distribution", life_axis("", span, 4), number_axis("failed (%)", {0, 100}), {228, 200}};
    std::vector<Xy> stairs{{span.low, 0}};
    for (const double value : pooled.values) {
        const double before = stairs.back().y;
        stairs.insert(stairs.end(),
                      {{value, before}, {value, before + 100 / static_cast<double>(pooled.values.size())}});
    }
    plot.line(stairs, "guide");
    for (const auto& [family, fit] :
         {std::pair{Family::normal, pooled.normal}, {Family::extreme_value, pooled.extreme_value}}) {
        std::vector<Xy> curve;
        for (int step = 0; step <= 60; ++step) {
            const double x = std::lerp(span.low, span.high, step / 60.0);
            curve.push_back({x, 100 * standard_cdf(family, (x - fit.location) / fit.scale)});
        }
        plot.line(curve, family == Family::normal ? "dashed" : "line");
    }
    return plot.svg();
}

}  // namespace

std::string pooled_figures(const PooledRuns& pooled) {
    std::vector<Observation> lives;
    lives.reserve(pooled.values.size());
    for (const double value : pooled.values) lives.push_back({std::pow(10, value)});
    const std::vector<Ranked> ranked = rank_observations(lives);
    const auto on_paper = [&](const char* title, Family family, const DistributionFit& fit) {
        return probability_plot(title, family, ranked, Xy{fit.location, fit.scale}, {228, 200});
    };
    const std::string plots = lives.empty()
                                  ? ""
                                  : figure_row(distribution_plot(pooled) +
                                               on_paper("Weibull paper", Family::extreme_value, pooled.extreme_value) +
                                               on_paper("Normal paper", Family::normal, pooled.normal)) +
                                        legend({{"guide", "measured"},
                                                {"line", "extreme value (Weibull life)"},
                                                {"dashed", "normal (lognormal life)"}});
    return "<div class=\"whole\">" +
           tag("h3", fmt::format("Runs {}: {} at {}", show_numbers(pooled.runs), counted(pooled.n, "lifespan"),
                                 show(pooled.stress))) +
           plots + html_table(pooled_rows(pooled)) + "</div>";
}

std::string probability_plots(const std::vector<RunSummary>& runs) {
    std::string plots;
    for (const RunSummary& run : runs) {
        if (run.failures == 0 || run.ranked.empty()) continue;
        std::vector<double> logs;
        logs.reserve(run.ranked.size());
        for (const Ranked& one : run.ranked) logs.push_back(std::log10(one.value));
        const Xy weibull = run.shape ? Xy{std::log10(run.scale_s->value), 1 / (run.shape->value * ln10)} : Xy{};
        const Xy normal = run.mean_log && run.n > 1 ? Xy{mean_of(logs), sd_of(logs)} : Xy{};
        plots += "<span class=\"whole\">" +
                 probability_plot(fmt::format("Run {}, Weibull", run.number), Family::extreme_value, run.ranked,
                                  weibull, {168, 108}) +
                 probability_plot(fmt::format("Run {}, normal", run.number), Family::normal, run.ranked, normal,
                                  {168, 108}) +
                 "</span>";
    }
    return plots.empty() ? ""
                         : note(
                               "The share failed, in percent, against the life on a log scale. A straight row of dots "
                               "suits that distribution. Hollow dots are survivors.") +
                               "<div>" + plots + "</div>";
}

}  // namespace twistbench
