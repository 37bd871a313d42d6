#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::size_t most_dots = 2000;
constexpr std::array shades{"#f3f7fb", "#dce9f5", "#c1d9ee", "#a2c6e4", "#82b1d9", "#659bcb", "#4b84ba", "#376ca3"};

/// Over the tested levels and the viewpoint's own.
Range<double> coded_span(const Viewpoint& view, Factor factor) {
    auto span = span_of(view.table, factor);
    widen(span, view.at[factor]);
    const Scale& scale = *view.analysis.coding[factor];
    const Range<double> padded = padded_span({scale.code(span->low), scale.code(span->high)}, 0.2);
    return {std::isfinite(scale.decode(padded.low)) ? padded.low : scale.code(span->low),
            std::isfinite(scale.decode(padded.high)) ? padded.high : scale.code(span->high)};
}

std::vector<Factor> known_factors(const Viewpoint& view) {
    if (!code(view.analysis.coding, view.at)) return {};
    std::vector<Factor> factors = modelled_factors(view.analysis.coding);
    std::erase_if(factors, [&](Factor factor) {
        Condition moved = view.at;
        moved[factor] = view.analysis.coding[factor]->decode(0.123);
        return !view.model.predict || !view.model.predict({.at = moved, .brief = true}).median;
    });
    return factors;
}

double log_median(const Viewpoint& view, const Point& point) {
    return std::log10(life_seconds(view.model.median(point)));
}

std::string life_against(const Viewpoint& view, Factor factor, double width) {
    const Scale& scale = *view.analysis.coding[factor];
    const Range<double> span = coded_span(view, factor);
    std::array<std::vector<Xy>, 4> curves;
    std::vector<double> heights;
    for (int step = 0; step <= 24; ++step) {
        const double coded = std::lerp(span.low, span.high, step / 24.0);
        Condition at = view.at;
        at[factor] = scale.decode(coded);
        const Prediction life = view.model.predict({.at = at, .brief = true});
        if (!life.median) continue;
        for (std::size_t i = 0; const double seconds : {life.median->value, life.median->low, life.median->high})
            curves[i++].push_back({coded, std::log10(seconds)});
        if (life.b10) curves[3].push_back({coded, std::log10(life.b10->value)});
        for (const double seconds : {life.median->low, life.median->high})
            heights.push_back(std::clamp(std::log10(seconds), curves[0].back().y - 1, curves[0].back().y + 1));
    }
    std::array<std::vector<Xy>, 2> dots;
    for (std::size_t i = 0; i < view.table.size(); i += 1 + view.table.size() / most_dots) {
        const SpecimenResult& row = view.table[i];
        const auto own = is_usable(row) ? code(view.analysis.coding, row.stress) : std::nullopt;
        if (!own) continue;
        Point moved = code(view.analysis.coding, view.at).value();
        moved[factor] = (*own)[factor];
        heights.push_back(std::log10(row.life.value_s) + log_median(view, moved) - log_median(view, *own));
        dots[row.life.outcome == Outcome::failed ? 0 : 1].push_back({moved[factor], heights.back()});
    }
    Plot plot{fmt::format("Life against {}", name_of(factor)),
              factor_axis(factor, scale, span),
              life_axis("", padded_span(heights, 0.5), 7),
              {width, 240}};
    plot.band(curves[1], curves[2]);
    plot.dots(dots[0]);
    plot.dots(dots[1], "hollow");
    plot.line(curves[0]);
    plot.line(curves[3], "dashed");
    return plot.svg();
}

}  // namespace

std::string life_against_stress(const Viewpoint& view) {
    const std::vector<Factor> factors = known_factors(view);
    if (factors.empty()) return {};
    std::string plots;
    for (const Factor factor : factors) plots += life_against(view, factor, factors.size() == 3 ? 228 : 345);
    return figure_row(plots) +
           legend({{"line", "median"},
                   {"band", "its bounds"},
                   {"dashed", "B10"},
                   {"dot", "failure"},
                   {"hollow", "survivor"}}) +
           (modelled_factors(view.analysis.coding).size() > 1
                ? note(fmt::format("The other stresses are held at {}, and each lifespan is moved there by the model.",
                                   show(view.at)))
                : "");
}

std::string life_map(const Viewpoint& view) {
    const std::vector<Factor> factors = known_factors(view);
    if (factors.size() < 2) return {};
    const Coding& coding = view.analysis.coding;
    const Factor across = factors.front();
    const Factor up = factors.back();
    const Point home = code(coding, view.at).value();
    const Range<double> xs = coded_span(view, across);
    const Range<double> ys = coded_span(view, up);
    constexpr int cells = 200;
    const auto corner = [&](double column, double row) {
        return Xy{std::lerp(xs.low, xs.high, column / cells), std::lerp(ys.low, ys.high, row / cells)};
    };
    std::vector<double> lives;
    for (int cell = 0; cell < cells * cells; ++cell) {
        const auto [row, column] = std::div(cell, cells);
        Point point = home;
        point[across] = corner(column + 0.5, 0).x;
        point[up] = corner(0, row + 0.5).y;
        lives.push_back(log_median(view, point));
    }
    const auto [shortest, longest] = std::minmax_element(lives.begin(), lives.end());
    const auto steps = life_axis("", {*shortest, *longest}, shades.size() - 2).ticks;
    const auto shade_of = [&](int cell) {
        return static_cast<std::size_t>(std::count_if(steps.begin(), steps.end(), [&](const auto& step) {
            return step.first <= lives[static_cast<std::size_t>(cell)];
        }));
    };
    Plot plot{"Median life", factor_axis(across, *coding[across], xs), factor_axis(up, *coding[up], ys), {520, 300}};
    for (int first = 0, end = 1; first < cells * cells; ++end) {
        if (end % cells != 0 && shade_of(end) == shade_of(first)) continue;
        const auto [row, column] = std::div(first, cells);
        plot.box(corner(column, row), corner(column + end - first, row + 1), shades.at(shade_of(first)));
        first = end;
    }
    std::set<std::pair<double, double>> tested;
    for (const SpecimenResult& row : view.table) {
        if (const auto point = code(coding, row.stress); point && tested.size() < most_dots)
            tested.emplace((*point)[across], (*point)[up]);
    }
    for (const auto& [x, y] : tested) plot.dots({{x, y}}, "hollow");
    plot.label({home[across], home[up] - 0.012 * (ys.high - ys.low)}, "✚");
    std::vector<std::pair<std::string, std::string>> key{{"hollow", "tested"}};
    for (std::size_t i = 0; !steps.empty() && i <= steps.size(); ++i)
        key.emplace_back(shades.at(i), i == 0 ? "below " + steps[0].second : "from " + steps[i - 1].second);
    return figure_row(plot.svg()) + legend(key) +
           note(fmt::format("The cross marks {}. Away from the tested points the map is an extrapolation.",
                            show(view.at)));
}

}  // namespace twistbench
