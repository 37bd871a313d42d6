#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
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

/// More rows would not fit a page.
constexpr std::size_t most_effect_rows = 24;

/// The places in `terms` of the effects to draw, in order: all, or else the largest.
std::vector<std::size_t> terms_to_draw(const ModelResult& model) {
    std::vector<std::size_t> drawn;
    for (std::size_t term = 1; term < model.terms.size(); ++term) drawn.push_back(term);
    if (drawn.size() <= most_effect_rows) return drawn;

    std::ranges::stable_sort(drawn, {}, [&](std::size_t term) { return -std::abs(model.terms[term].estimate); });
    drawn.resize(most_effect_rows);
    std::ranges::sort(drawn);
    return drawn;
}

/// Rows count from the bottom, and the first term is at the top.
double row_of_term(const std::vector<std::size_t>& drawn, std::size_t position) {
    return static_cast<double>(drawn.size() - position);
}

Axis term_axis(const ModelResult& model, const std::vector<std::size_t>& drawn) {
    constexpr double margin_rows = 0.4;
    constexpr std::size_t longest_name = 40;

    Axis axis{.range = {margin_rows, static_cast<double>(drawn.size() + 1) - margin_rows}};
    for (std::size_t i = 0; i < drawn.size(); ++i) {
        axis.ticks.push_back({row_of_term(drawn, i), shortened(model.terms[drawn[i]].name, longest_name)});
    }
    return axis;
}

std::vector<IntervalBar> interval_bars(const ModelResult& model, const ModelResult& classical,
                                       const std::vector<std::size_t>& drawn) {
    constexpr double spacing_rows = 0.24;

    std::vector<IntervalBar> bars;
    const auto add = [&](double y, const Effect& effect, const std::optional<Effect::Uncertainty>& bounds,
                         MarkStyle style) {
        if (bounds) bars.push_back({.y = y, .estimate = effect.estimate, .bounds = *bounds, .style = style});
    };
    for (std::size_t i = 0; i < drawn.size(); ++i) {
        const double row = row_of_term(drawn, i);
        const Effect& with_runs = model.terms[drawn[i]];
        const Effect& plain = classical.terms[drawn[i]];
        if (model.sigma_run) add(row + spacing_rows, with_runs, with_runs.uncertainty, MarkStyle::thick);
        add(row, plain, plain.uncertainty, MarkStyle::line);
        add(row - spacing_rows, plain, plain.bootstrap, MarkStyle::dashed);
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
    if (classical.bootstrap) {
        const std::string_view method = name_of(classical.spec.bootstrap->method);
        entries.push_back({MarkStyle::dashed, fmt::format("bootstrap on {}", method)});
    }
    return legend(entries);
}

}  // namespace

std::string effects_figure(const ModelResult& model, const ModelResult& classical) {
    if (!std::ranges::equal(classical.terms, model.terms, {}, &Effect::name, &Effect::name)) return {};
    const std::vector<std::size_t> drawn = terms_to_draw(model);
    const std::vector<IntervalBar> bars = interval_bars(model, classical, drawn);
    if (bars.empty()) return {};

    constexpr double row_height = 27;
    const Axis terms = term_axis(model, drawn);
    const Xy size{620, 60 + row_height * static_cast<double>(terms.ticks.size())};

    Plot plot{"Effects", effect_axis(bars), terms, size};
    plot.vertical_guide(0);
    for (const IntervalBar& bar : bars) {
        plot.line({{bar.bounds.low, bar.y}, {bar.bounds.high, bar.y}}, bar.style);
        plot.dots({{bar.estimate, bar.y}}, MarkStyle::hollow);
    }

    std::string markup = figure_row(plot.svg()) + effects_legend(model, classical);
    const std::size_t effects = model.terms.size() - 1;
    if (drawn.size() < effects) {
        markup += note(fmt::format("These are the {} largest of the {} effects.", drawn.size(), effects));
    }
    return markup;
}

}  // namespace twistbench
