#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/result_rows.hpp"
#include "model/checks/ranks.hpp"
#include "model/math/distributions.hpp"
#include "model/math/summary.hpp"
#include "model/sample.hpp"

// The distribution of the lifespans within a run, and within pooled runs.
namespace twistbench {
namespace {

struct PaperFormat {
    Xy size;
    int most_life_ticks = 0;
    bool has_axis_label = false;
};

constexpr PaperFormat pooled_paper{.size = {third_of_page, 200}, .most_life_ticks = 4, .has_axis_label = true};
constexpr PaperFormat run_paper{.size = {168, 108}, .most_life_ticks = 2, .has_axis_label = false};

/// A distribution of log10 of seconds, which is a straight line on its probability paper.
struct PaperLine {
    double location = 0;
    double scale = 0;

    [[nodiscard]] Xy at(double quantile) const { return {location + scale * quantile, quantile}; }
};

std::vector<double> log_lives_of(const std::vector<Ranked>& ranked) {
    std::vector<double> logs;
    logs.reserve(ranked.size());
    for (const Ranked& specimen : ranked) logs.push_back(std::log10(specimen.value));
    return logs;
}

std::string probability_plot(const std::string& title, Family family, const std::vector<Ranked>& ranked,
                             const std::optional<PaperLine>& fit, const PaperFormat& format) {
    const Range<double> lives = padded_span(log_lives_of(ranked), /*least_width=*/0.08);
    Axis shares = probability_axis(family, ranked.size());
    if (!format.has_axis_label) shares.label.clear();
    Plot plot{title, life_axis("", lives, format.most_life_ticks), shares, format.size};

    if (fit && fit->scale > 0) plot.line({fit->at(shares.range.low), fit->at(shares.range.high)});

    std::vector<Xy> failures;
    for (const Ranked& specimen : ranked) {
        if (!specimen.share) continue;
        failures.push_back({std::log10(specimen.value), standard_quantile(family, *specimen.share)});
    }
    plot.dots(failures);

    // A survivor has no share failed, so it stands just above the axis.
    const double survivor_row = std::lerp(shares.range.low, shares.range.high, 0.05);
    for (const Ranked& specimen : ranked) {
        if (!specimen.share) plot.dots({{std::log10(specimen.value), survivor_row}}, MarkStyle::hollow);
    }
    return plot.svg();
}

/// A staircase, in percent.
std::vector<Xy> empirical_cdf(const std::vector<double>& sorted, double start) {
    const double step = 100 / static_cast<double>(sorted.size());
    std::vector<Xy> stairs{{start, 0}};
    for (const double value : sorted) {
        const double below = stairs.back().y;
        stairs.push_back({value, below});
        stairs.push_back({value, below + step});
    }
    return stairs;
}

/// In percent.
std::vector<Xy> fitted_cdf(Family family, const DistributionFit& fit, Range<double> span) {
    constexpr int steps = 60;
    std::vector<Xy> curve;
    for (int step = 0; step <= steps; ++step) {
        const double x = std::lerp(span.low, span.high, static_cast<double>(step) / steps);
        curve.push_back({x, 100 * standard_cdf(family, (x - fit.location) / fit.scale)});
    }
    return curve;
}

std::string distribution_plot(const PooledRuns& pooled) {
    const Range<double> span = padded_span(pooled.values, /*least_width=*/0.01);
    Plot plot{"Distribution", life_axis("", span, pooled_paper.most_life_ticks), number_axis("failed (%)", {0, 100}),
              pooled_paper.size};
    plot.line(empirical_cdf(pooled.values, span.low), MarkStyle::guide);
    plot.line(fitted_cdf(Family::normal, pooled.normal, span), MarkStyle::dashed);
    plot.line(fitted_cdf(Family::extreme_value, pooled.extreme_value, span), MarkStyle::line);
    return plot.svg();
}

std::string pooled_plots(const PooledRuns& pooled) {
    if (pooled.values.empty()) return {};

    std::vector<Observation> lives;
    lives.reserve(pooled.values.size());
    for (const double log_seconds : pooled.values) lives.push_back({.value = std::pow(10, log_seconds)});
    const std::vector<Ranked> ranked = rank_observations(lives);

    const PaperLine weibull{.location = pooled.extreme_value.location, .scale = pooled.extreme_value.scale};
    const PaperLine normal{.location = pooled.normal.location, .scale = pooled.normal.scale};

    std::string plots = distribution_plot(pooled);
    plots += probability_plot("Weibull paper", Family::extreme_value, ranked, weibull, pooled_paper);
    plots += probability_plot("Normal paper", Family::normal, ranked, normal, pooled_paper);
    return figure_row(plots) + legend({
                                   {MarkStyle::guide, "measured"},
                                   {MarkStyle::line, "extreme value (Weibull life)"},
                                   {MarkStyle::dashed, "normal (lognormal life)"},
                               });
}

/// log10 of a Weibull life is extreme-value, with location log10(scale) and scale 1 / (shape ln 10).
std::optional<PaperLine> weibull_line(const RunSummary& run) {
    if (!run.shape) return std::nullopt;
    return PaperLine{.location = std::log10(run.scale_s->value), .scale = 1 / (run.shape->value * ln10)};
}

/// From the moments, which only a complete run has.
std::optional<PaperLine> normal_line(const RunSummary& run) {
    const bool complete = run.mean_log.has_value();
    if (!complete || run.n < 2) return std::nullopt;

    const std::vector<double> logs = log_lives_of(run.ranked);
    return PaperLine{.location = mean_of(logs), .scale = sd_of(logs)};
}

std::string plots_of_run(const RunSummary& run) {
    std::string markup = "<span class=\"whole\">";
    markup += probability_plot(fmt::format("Run {}, Weibull", run.number), Family::extreme_value, run.ranked,
                               weibull_line(run), run_paper);
    markup += probability_plot(fmt::format("Run {}, normal", run.number), Family::normal, run.ranked, normal_line(run),
                               run_paper);
    return markup + "</span>";
}

}  // namespace

std::string pooled_figures(const PooledRuns& pooled) {
    std::string markup = "<div class=\"whole\">";
    markup += tag("h3", "Runs " + show_pooled(pooled));
    markup += pooled_plots(pooled);
    markup += html_table(pooled_rows(pooled));
    return markup + "</div>";
}

std::string probability_plots(const std::vector<RunSummary>& runs) {
    std::string plots;
    for (const RunSummary& run : runs) {
        const bool can_be_plotted = run.failures > 0 && !run.ranked.empty();
        if (can_be_plotted) plots += plots_of_run(run);
    }
    if (plots.empty()) return {};

    constexpr const char* caption =
        "The share failed, in percent, against the life on a log scale. A straight row of dots suits that "
        "distribution. Hollow dots are survivors.";
    return note(caption) + "<div>" + plots + "</div>";
}

}  // namespace twistbench
