#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "daemon/report/data_factors.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "model/math/summary.hpp"
#include "model/wording.hpp"

// A model's median life against two stresses. Stresses are coded, and lives are in log10 of seconds.
namespace twistbench {
namespace {

/// From short lives to long ones.
constexpr std::array<FillColor, 8> map_shades{
    {{"#f3f7fb"}, {"#dce9f5"}, {"#c1d9ee"}, {"#a2c6e4"}, {"#82b1d9"}, {"#659bcb"}, {"#4b84ba"}, {"#376ca3"}}};

/// The lives at which the shade changes.
using Contours = std::vector<Axis::Tick>;

struct MapAxes {
    Factor across;
    Factor up;
};

/// The median life on a grid over two factors, in a shade for each band of life.
class LifeMap {
public:
    LifeMap(std::string title, const ModelSlice& slice, MapAxes axes)
        : title_{std::move(title)},
          slice_{slice},
          across_{axes.across},
          up_{axes.up},
          xs_{slice.coded_span(across_)},
          ys_{slice.coded_span(up_)} {
        const Point held = slice.held_point();
        for (std::size_t row = 0; row < cells; ++row) {
            for (std::size_t column = 0; column < cells; ++column) lives_.push_back(life_in_cell(held, column, row));
        }
    }

    /// Makes `span` take in the lives on this map.
    void widen_to_lives(std::optional<Range<double>>& span) const {
        for (const double life : lives_) {
            if (std::isfinite(life)) widen(span, life);
        }
    }

    [[nodiscard]] std::string svg(const Contours& contours, Xy size) const {
        const Coding& coding = slice_.coding();
        Plot plot{title_, factor_axis(across_, coding.at(across_), xs_), factor_axis(up_, coding.at(up_), ys_), size};
        for (std::size_t row = 0; row < cells; ++row) shade_row(plot, row, contours);
        for (const auto& [x, y] : tested_points()) plot.dots({{x, y}}, MarkStyle::hollow);

        const Point held = slice_.held_point();
        const double to_baseline = 0.012 * extent_of(ys_);
        plot.cross({held[across_], held[up_] - to_baseline});
        return plot.svg();
    }

private:
    /// Along each side.
    static constexpr std::size_t cells = 200;

    /// The coded level at a cell's low edge, or `inside` of a cell beyond it.
    static double level_at(Range<double> span, std::size_t cell, double inside = 0) {
        return std::lerp(span.low, span.high, (static_cast<double>(cell) + inside) / cells);
    }

    [[nodiscard]] double life_in_cell(Point point, std::size_t column, std::size_t row) const {
        point.set(across_, level_at(xs_, column, 0.5));
        point.set(up_, level_at(ys_, row, 0.5));
        return slice_.log_median(std::move(point));
    }

    [[nodiscard]] std::size_t shade_of(std::size_t column, std::size_t row, const Contours& contours) const {
        const double life = lives_[row * cells + column];
        const auto is_reached = [&](const Axis::Tick& contour) { return contour.at <= life; };
        return static_cast<std::size_t>(std::ranges::count_if(contours, is_reached));
    }

    /// Neighbors of one shade share a box, which keeps the page small.
    void shade_row(Plot& plot, std::size_t row, const Contours& contours) const {
        std::size_t first = 0;
        while (first < cells) {
            const std::size_t shade = shade_of(first, row, contours);
            std::size_t end = first + 1;
            while (end < cells && shade_of(end, row, contours) == shade) ++end;

            const Xy bottom_left{level_at(xs_, first), level_at(ys_, row)};
            const Xy top_right{level_at(xs_, end), level_at(ys_, row + 1)};
            plot.box(bottom_left, top_right, map_shades.at(shade));
            first = end;
        }
    }

    [[nodiscard]] bool is_of_held_categories(const Condition& stress) const {
        return std::ranges::all_of(slice_.coding(), [&](const auto& entry) {
            return stress.category(entry.factor) == slice_.at.category(entry.factor);
        });
    }

    [[nodiscard]] std::set<std::pair<double, double>> tested_points() const {
        std::set<std::pair<double, double>> points;
        for (const SpecimenResult& row : slice_.table) {
            if (!is_of_held_categories(row.stress)) continue;

            const auto point = code(slice_.coding(), row.stress);
            if (point) points.emplace((*point)[across_], (*point)[up_]);
            if (points.size() == most_dots) break;
        }
        return points;
    }

    std::string title_;
    ModelSlice slice_;
    Factor across_;
    Factor up_;
    Range<double> xs_;
    Range<double> ys_;
    /// Row by row, from the bottom.
    std::vector<double> lives_;
};

/// In decades, from one end of the factor's range to the other.
double change_of_life(const ModelSlice& slice, Factor factor) {
    const Point held = slice.held_point();
    return std::abs(slice.log_median(held.with(factor, 1)) - slice.log_median(held.with(factor, -1)));
}

constexpr std::size_t most_factors_mapped_in_order = 3;

/// The first and the last of a few factors. Of many, the two that change life most.
MapAxes axes_to_map(const ModelSlice& slice, Factors factors) {
    if (factors.size() <= most_factors_mapped_in_order) return {.across = factors.front(), .up = factors.back()};

    std::ranges::stable_sort(factors, {}, [&](Factor factor) { return -change_of_life(slice, factor); });
    return {.across = std::min(factors[0], factors[1]), .up = std::max(factors[0], factors[1])};
}

/// One for each level of `category`, or else just one.
std::vector<LifeMap> maps_of(const ModelSlice& slice, MapAxes axes, std::optional<Factor> category) {
    if (!category) return {LifeMap{"Median life", slice, axes}};

    std::vector<LifeMap> maps;
    for (const std::string& level : slice.coding().at(*category).categories) {
        const ModelSlice of_level = slice.with(*category, level);
        const bool has_estimate = slice.model.predict({.at = of_level.at, .brief = true}).median.has_value();
        if (has_estimate) maps.emplace_back("Median life, " + show_named(*category, level), of_level, axes);
    }
    return maps;
}

/// The same on every map, so that a shade means one life.
Contours contours_of(const std::vector<LifeMap>& maps) {
    std::optional<Range<double>> lives;
    for (const LifeMap& map : maps) map.widen_to_lives(lives);
    if (!lives) return {};
    return life_axis("", *lives, map_shades.size() - 2).ticks;
}

std::string map_legend(const Contours& contours) {
    std::vector<LegendEntry> entries{{MarkStyle::hollow, "tested"}};
    if (!contours.empty()) entries.push_back({map_shades.front(), "below " + contours.front().text});
    for (std::size_t i = 0; i < contours.size(); ++i) {
        entries.push_back({map_shades.at(i + 1), "from " + contours[i].text});
    }
    return legend(entries);
}

}  // namespace

std::string life_map(const ModelSlice& slice) {
    const Factors factors = slice.estimated_numbers();
    if (factors.size() < 2) return {};

    constexpr std::size_t most_maps = 4;
    const std::optional<Factor> category = slice.category_to_overlay(most_maps);
    const std::vector<LifeMap> maps = maps_of(slice, axes_to_map(slice, factors), category);
    const Contours contours = contours_of(maps);

    const Xy size = maps.size() == 1 ? Xy{520, 300} : Xy{half_of_page, 250};
    std::string plots;
    for (const LifeMap& map : maps) plots += map.svg(contours, size);

    Condition marked = slice.at;
    if (category) marked.erase(*category);
    std::string caption =
        fmt::format("The cross marks {}. Away from the tested points the map is an extrapolation.", show(marked));
    if (has_moving_runs(slice.table)) caption += " A run under a program has no single point, and is not marked.";
    if (factors.size() > most_factors_mapped_in_order) caption += " Its two factors are those that change life most.";
    return figure_row(plots) + map_legend(contours) + note(caption);
}

}  // namespace twistbench
