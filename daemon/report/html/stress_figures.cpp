#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "daemon/report/data_factors.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

// A model's life against one factor. Levels are coded, and lives are in log10 of seconds.
namespace twistbench {
namespace {

struct LifeCurves {
    std::vector<Xy> median;
    std::vector<Xy> low;
    std::vector<Xy> high;
    std::vector<Xy> b10;

    void add(double x, const Prediction& life) {
        if (!life.median) return;

        median.push_back({x, std::log10(life.median->value)});
        low.push_back({x, std::log10(life.median->low)});
        high.push_back({x, std::log10(life.median->high)});
        if (life.b10) b10.push_back({x, std::log10(life.b10->value)});
    }
};

/// The model and the lifespans for one level of a category, or for all the data.
struct LifeSeries {
    /// Its place among the colors. Empty when it has none.
    std::optional<std::size_t> color;
    LifeCurves curves;
    std::vector<CountedXy> failures;
    std::vector<CountedXy> survivors;
};

LifeCurves life_curves(const ModelSlice& slice, Factor factor, Range<double> span) {
    constexpr int steps = 24;
    LifeCurves curves;
    for (int step = 0; step <= steps; ++step) {
        const double coded = std::lerp(span.low, span.high, static_cast<double>(step) / steps);
        curves.add(coded, slice.predict_along(factor, coded));
    }
    return curves;
}

/// The usable rows, of the slice's level of `category` if there is one, thinned to what a plot can show.
std::vector<const SpecimenResult*> rows_to_plot(const ModelSlice& slice, std::optional<Factor> category) {
    const std::size_t stride = 1 + slice.table.size() / most_dots;
    std::vector<const SpecimenResult*> rows;
    std::size_t seen = 0;
    for (const SpecimenResult& row : slice.table) {
        if (category && row.stress.category(*category) != slice.at.category(*category)) continue;
        if (seen % stride == 0 && is_usable(row)) rows.push_back(&row);
        ++seen;
    }
    return rows;
}

/// Each lifespan as it would be with the factors other than `factor` at the slice's levels.
void add_moved_lifespans(const ModelSlice& slice, Factor factor, std::optional<Factor> category, LifeSeries& series) {
    const Point held = slice.held_point();
    for (const SpecimenResult* row : rows_to_plot(slice, category)) {
        const auto tested = code(slice.coding(), row->stress);
        if (!tested) continue;

        // The lifespan keeps its ratio to the model's median.
        const Point moved = held.with(factor, (*tested)[factor]);
        const double life = std::log10(row->life.value_s) + slice.log_median(moved) - slice.log_median(*tested);

        std::vector<CountedXy>& dots = row->life.outcome == Outcome::failed ? series.failures : series.survivors;
        dots.push_back({.at = {moved[factor], life}, .count = row->count});
    }
}

/// All the dots, and the bounds as far as a decade from the median: wider ones would flatten the rest.
Range<double> shown_lives(const std::vector<LifeSeries>& all_series) {
    std::vector<double> lives;
    for (const LifeSeries& series : all_series) {
        const LifeCurves& curves = series.curves;
        for (std::size_t i = 0; i < curves.median.size(); ++i) {
            const double median = curves.median[i].y;
            lives.push_back(std::clamp(curves.low[i].y, median - 1, median + 1));
            lives.push_back(std::clamp(curves.high[i].y, median - 1, median + 1));
        }
        for (const CountedXy& dot : series.failures) lives.push_back(dot.at.y);
        for (const CountedXy& dot : series.survivors) lives.push_back(dot.at.y);
    }
    return padded_span(lives, /*least_width=*/0.5);
}

std::string life_plot(Factor factor, const Axis& x, const std::vector<LifeSeries>& all_series, Xy size) {
    const Axis y = life_axis("", shown_lives(all_series), /*most_ticks=*/7);
    Plot plot{fmt::format("Life against {}", factor.name()), x, y, size};
    for (const LifeSeries& series : all_series) {
        plot.use_series(series.color);
        plot.band(series.curves.low, series.curves.high);
        plot.counted_dots(series.failures);
        plot.counted_dots(series.survivors, MarkStyle::hollow);
        plot.line(series.curves.median);
        plot.line(series.curves.b10, MarkStyle::dashed);
    }
    return plot.svg();
}

/// With a line for each level of `overlaid`.
std::string life_against_number(const ModelSlice& slice, Factor factor, std::optional<Factor> overlaid, Xy size) {
    const Range<double> span = slice.coded_span(factor);
    std::vector<LifeSeries> all_series;
    const auto add_series = [&](const ModelSlice& held, std::optional<std::size_t> color) {
        LifeSeries series{.color = color, .curves = life_curves(held, factor, span)};
        if (series.curves.median.empty()) return;
        add_moved_lifespans(held, factor, overlaid, series);
        all_series.push_back(series);
    };

    if (overlaid) {
        const std::vector<std::string>& levels = slice.coding().at(*overlaid).categories;
        for (std::size_t i = 0; i < levels.size(); ++i) add_series(slice.with(*overlaid, levels[i]), i);
    } else {
        add_series(slice, std::nullopt);
    }
    return life_plot(factor, factor_axis(factor, slice.coding().at(factor), span), all_series, size);
}

/// Each level has a short stretch of the same lines and band.
std::string life_against_category(const ModelSlice& slice, Factor factor, std::optional<Factor> overlaid, Xy size) {
    constexpr double half_width = 0.3;

    const std::vector<std::string>& levels = slice.coding().at(factor).categories;
    std::vector<LifeSeries> all_series;
    for (std::size_t i = 0; i < levels.size(); ++i) {
        const auto coded = static_cast<double>(i);
        const Prediction life = slice.predict_along(factor, coded);
        if (!life.median) continue;

        LifeSeries series;
        if (overlaid == factor) series.color = i;
        series.curves.add(coded - half_width, life);
        series.curves.add(coded + half_width, life);
        add_moved_lifespans(slice.with(factor, levels[i]), factor, factor, series);
        all_series.push_back(series);
    }
    return life_plot(factor, category_axis(factor, levels, size.x), all_series, size);
}

/// Two in a row where three would leave one alone.
Xy size_of_each(std::size_t plots) {
    const bool in_pairs = plots < 3 || plots == 4;
    constexpr std::size_t two_rows = 6;
    return {in_pairs ? half_of_page : third_of_page, plots > two_rows ? 200.0 : 240.0};
}

std::string stress_legend(const ModelSlice& slice, std::optional<Factor> overlaid) {
    std::string markup;
    if (overlaid) markup += series_legend(overlaid->name(), slice.coding().at(*overlaid).categories);
    return markup + legend({
                        {MarkStyle::line, "median"},
                        {MarkStyle::band, "its bounds"},
                        {MarkStyle::dashed, "B10"},
                        {MarkStyle::dot, "failure"},
                        {MarkStyle::hollow, "survivor"},
                    });
}

std::string stress_captions(const ModelSlice& slice, std::optional<Factor> overlaid) {
    Condition held = slice.at;
    if (overlaid) held.erase(*overlaid);

    std::string markup;
    if (slice.coding().size() > 1) {
        markup += note(fmt::format("The other stresses are held at {}, and each lifespan is moved there by the model.",
                                   show(held)));
    }
    if (has_moving_runs(slice.table)) {
        markup += note("A specimen under a program has no single level, and so no dot here.");
    }
    if (std::ranges::any_of(slice.table, [](const SpecimenResult& row) { return row.count > 1; })) {
        markup += note("A larger dot stands for several specimens.");
    }
    return markup;
}

}  // namespace

std::string life_against_stress(const ModelSlice& slice) {
    const Factors numbers = slice.estimated_numbers();
    const Factors categories = slice.estimated_categories();
    if (numbers.empty() && categories.empty()) return {};

    const std::optional<Factor> overlaid = slice.category_to_overlay(most_series);
    const Xy size = size_of_each(numbers.size() + categories.size());
    std::string plots;
    for (const Factor factor : numbers) plots += life_against_number(slice, factor, overlaid, size);
    for (const Factor factor : categories) plots += life_against_category(slice, factor, overlaid, size);
    return figure_row(plots) + stress_legend(slice, overlaid) + stress_captions(slice, overlaid);
}

}  // namespace twistbench
