#include <fmt/format.h>

#include <cstddef>
#include <string>
#include <vector>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"

// Each effect with its intervals, one term a row. The constant is left out.
namespace twistbench {
namespace {

struct IntervalBar {
    double y = 0;
    double estimate = 0;
    Effect::Uncertainty bounds;
    MarkStyle style = MarkStyle::line;
};

/// Rows count from the bottom, and the first term is at the top.
double row_of_term(const ModelResult& model, std::size_t term) {
    return static_cast<double>(model.terms.size() - term);
}

Axis term_axis(const ModelResult& classical) {
    constexpr double margin_rows = 0.4;
    Axis axis{.range = {margin_rows, static_cast<double>(classical.terms.size()) - margin_rows}};
    for (std::size_t term = 1; term < classical.terms.size(); ++term) {
        axis.ticks.push_back({row_of_term(classical, term), classical.terms[term].name});
    }
    return axis;
}

std::vector<IntervalBar> interval_bars(const ModelResult& model, const ModelResult& classical) {
    constexpr double spacing_rows = 0.24;

    std::vector<IntervalBar> bars;
    const auto add = [&](double y, const Effect& effect, const Effect::Uncertainty& bounds, MarkStyle style) {
        bars.push_back({.y = y, .estimate = effect.estimate, .bounds = bounds, .style = style});
    };
    for (std::size_t term = 1; term < model.terms.size(); ++term) {
        const double row = row_of_term(model, term);
        const Effect& with_runs = model.terms[term];
        const Effect& plain = classical.terms[term];
        if (model.sigma_run) add(row + spacing_rows, with_runs, *with_runs.uncertainty, MarkStyle::thick);
        if (plain.uncertainty) add(row, plain, *plain.uncertainty, MarkStyle::line);
        if (plain.bootstrap) add(row - spacing_rows, plain, *plain.bootstrap, MarkStyle::dashed);
    }
    return bars;
}

/// It takes in zero, against which an effect is judged.
Axis effect_axis(const std::vector<IntervalBar>& bars) {
    std::vector<double> ends{0};
    for (const IntervalBar& bar : bars) {
        ends.push_back(bar.bounds.low);
        ends.push_back(bar.bounds.high);
    }
    return number_axis("change in log10 of the life for one coded unit", padded_span(ends, /*least_width=*/0.1),
                       /*most_ticks=*/8);
}

std::string effects_legend(const ModelResult& model, const ModelResult& classical) {
    std::vector<LegendEntry> entries;
    if (model.sigma_run) entries.push_back({MarkStyle::thick, "with the scatter between runs"});
    entries.push_back({MarkStyle::line, "classical"});
    entries.push_back({MarkStyle::dashed, fmt::format("bootstrap on {}", name_of(classical.spec.bootstrap->method))});
    return legend(entries);
}

}  // namespace

std::string effects_figure(const ModelResult& model, const ModelResult& classical) {
    if (classical.terms.size() != model.terms.size()) return {};
    const std::vector<IntervalBar> bars = interval_bars(model, classical);
    if (bars.empty()) return {};

    constexpr double row_height = 27;
    const Axis terms = term_axis(classical);
    const Xy size{620, 60 + row_height * static_cast<double>(terms.ticks.size())};

    Plot plot{"Effects", effect_axis(bars), terms, size};
    plot.vertical_guide(0);
    for (const IntervalBar& bar : bars) {
        plot.line({{bar.bounds.low, bar.y}, {bar.bounds.high, bar.y}}, bar.style);
        plot.dots({{bar.estimate, bar.y}}, MarkStyle::hollow);
    }
    return figure_row(plot.svg()) + effects_legend(model, classical);
}

}  // namespace twistbench
