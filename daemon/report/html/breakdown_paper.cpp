#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "daemon/report/breakdown_words.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "model/checks/ranks.hpp"
#include "model/math/distributions.hpp"
#include "model/plain_numbers.hpp"

// Breakdown voltages on Weibull paper. Voltages are in log10 of kV.
namespace twistbench {
namespace {

using PaperGroups = std::span<const BreakdownGroup* const>;

constexpr std::size_t most_voltage_papers = 6;
/// More bands than this hide each other.
constexpr int most_voltage_bands = 3;

double log_kilovolts(double volts) {
    return std::log10(Factor::voltage.unit().from_base(volts));
}

double height_of_share(double share) {
    return standard_quantile(Family::extreme_value, share);
}

std::vector<Ranked> ranked_voltages(const BreakdownSample& sample) {
    std::vector<Observation> volts;
    volts.reserve(sample.readings.size());
    for (const auto& [voltage, count, run, bench] : sample.readings) {
        const bool failed = voltage.high_v.has_value();
        volts.push_back({.value = failed ? voltage.value_v : voltage.low_v, .failed = failed, .count = count});
    }
    return rank_with_near_ties(volts);
}

Plot empty_voltage_paper(PaperGroups groups) {
    // The first percentile is always on the paper.
    std::size_t most_specimens = 50;
    std::vector<double> logs;
    for (const BreakdownGroup* group : groups) {
        most_specimens = std::max(most_specimens, group->sample.specimens());
        for (const VoltageReading& reading : group->sample.readings) {
            logs.push_back(log_kilovolts(reading.voltage.value_v));
        }
        if (!group->fit) continue;
        logs.push_back(log_kilovolts(group->fit->percentiles.back().volts.value));
        logs.push_back(log_kilovolts(group->fit->scale_v.high));
    }

    const Range<double> span = padded_span(logs, /*least_width=*/0.02);
    // On this scale, the codes -1 and 1 are 0.1 and 10 kV, so a code is log10 of kV.
    const Scale decades{.transform = Transform::log, .range = {100, 10'000}};
    Axis x = factor_axis(Factor::voltage, decades, span);
    x.label = "breakdown voltage (kV)";
    return Plot{"Breakdown voltage on Weibull paper", x, large_weibull_axis(most_specimens), {690, 340}};
}

void draw_voltage_band(const BreakdownFit& fit, Plot& plot) {
    constexpr int steps = 16;
    std::vector<Xy> low;
    std::vector<Xy> high;
    for (int step = 0; step <= steps; ++step) {
        const double height = std::lerp(plot.y_range().low, plot.y_range().high, static_cast<double>(step) / steps);
        const Interval volts = fit.percentile_v(standard_cdf(Family::extreme_value, height));
        low.push_back({log_kilovolts(volts.low), height});
        high.push_back({log_kilovolts(volts.high), height});
    }
    plot.band(low, high);
}

void draw_voltage_group(const BreakdownGroup& group, std::size_t dots_allowed, Plot& plot) {
    const Range<double> heights = plot.y_range();
    if (group.fit) {
        const auto on_line = [&](double height) {
            return Xy{log_kilovolts(group.fit->scale_v.value * std::exp(height / group.fit->shape.value)), height};
        };
        plot.line({on_line(heights.low), on_line(heights.high)});
    }

    // A survivor has no share failed, so it stands just above the axis.
    const double survivor_row = std::lerp(heights.low, heights.high, 0.025);
    const std::vector<Ranked> ranked = ranked_voltages(group.sample);
    std::vector<Xy> failures;
    std::vector<Xy> survivors;
    for (std::size_t i = 0; i < ranked.size(); i += 1 + ranked.size() / dots_allowed) {
        const double x = log_kilovolts(ranked[i].value);
        if (const auto share = ranked[i].share) {
            failures.push_back({x, height_of_share(*share)});
        } else {
            survivors.push_back({x, survivor_row});
        }
    }
    plot.dots(failures);
    plot.dots(survivors, MarkStyle::hollow);
}

std::string voltage_paper(PaperGroups groups) {
    Plot plot = empty_voltage_paper(groups);
    const auto lines = std::ranges::count_if(groups, [](const BreakdownGroup* one) { return one->fit.has_value(); });
    std::vector<KeyEntry> key;
    for (std::size_t i = 0; i < groups.size(); ++i) {
        const BreakdownGroup& group = *groups[i];
        plot.use_series(i);
        if (group.fit && lines <= most_voltage_bands) draw_voltage_band(*group.fit, plot);
        draw_voltage_group(group, most_dots / groups.size(), plot);

        constexpr std::size_t longest_name = 110;
        const std::string name = shortened(name_group(group.sample), longest_name);
        if (!name.empty()) key.push_back({series_swatch({.color = i, .shape = i}), escaped(name)});
    }
    return figure_row(plot.svg(key));
}

}  // namespace

std::string breakdown_papers(const BreakdownResult& result, double confidence) {
    // Each specimen takes a place in memory for its rank.
    constexpr std::size_t most_ranked = 2'000'000;
    std::vector<const BreakdownGroup*> groups;
    for (const BreakdownGroup& group : result.groups) {
        if (group.sample.breakdowns() > 0 && group.sample.specimens() <= most_ranked) groups.push_back(&group);
    }
    if (groups.empty()) return {};

    const std::size_t drawn = std::min(groups.size(), most_voltage_papers * most_series);
    std::string markup;
    for (std::size_t first = 0; first < drawn; first += most_series) {
        markup += voltage_paper(PaperGroups{groups}.subspan(first, std::min(most_series, drawn - first)));
    }

    std::string caption = fmt::format(
        "Dots are breakdowns at their median ranks, in the middle of their brackets, and hollow dots withstood. Where "
        "a paper has up to three lines, the bands hold the {:g} % bounds on each percentile.",
        100 * confidence);
    if (drawn < groups.size()) caption += fmt::format(" These are the first {} of {} groups.", drawn, groups.size());
    return markup + note(caption);
}

}  // namespace twistbench
