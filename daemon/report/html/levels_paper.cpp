#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "daemon/report/data_factors.hpp"
#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "daemon/report/phrases.hpp"
#include "daemon/report/run_cells.hpp"
#include "model/checks/ranks.hpp"
#include "model/math/distributions.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

// All stress levels on one Weibull paper. Lives are in log10 of seconds.
namespace twistbench {
namespace {

/// As many as there are pairs of a color and a shape.
constexpr std::size_t most_paper_levels = most_series * most_series;
constexpr Xy levels_paper_size{690, 380};
constexpr std::array drawn_shares{0.001, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7, 0.9, 0.99, 0.999};

double paper_height(double share_failed) {
    return standard_quantile(Family::extreme_value, share_failed);
}

/// The specimens of one stress level, and the model's line for it.
struct PaperLevel {
    Condition stress;
    std::size_t specimens = 0;
    std::vector<Xy> failures;
    /// Where some were taken off unbroken.
    std::vector<double> survivors;
    std::vector<Xy> line;
};

using LivesByLevel = std::map<Condition, std::vector<Observation>>;

/// The lives in seconds, by the modelled levels. The model moves each to the slice's level of the `moved` factors.
LivesByLevel lives_by_level(const ModelSlice& slice, const Factors& moved) {
    LivesByLevel levels;
    for (const SpecimenResult& row : slice.table) {
        const std::optional<Point> point = code(slice.coding(), row.stress);
        if (!is_usable(row) || !point || row.count < 1) continue;

        Condition level;
        for (const Factor factor : slice.coding().factors()) {
            const Condition& source = has_factor(moved, factor) ? slice.at : row.stress;
            level.set(factor, *source.find(factor));
        }
        const bool failed = row.life.is_bracketed();
        double life = std::log10(failed ? row.life.value_s : row.life.low_s);
        if (!moved.empty()) life += slice.log_median(code(slice.coding(), level).value()) - slice.log_median(*point);
        if (!std::isfinite(life)) continue;
        levels[level].push_back(
            {.value = std::pow(10, life), .failed = failed, .count = static_cast<std::size_t>(row.count)});
    }
    return levels;
}

/// None if the levels are few. Else those that each specimen has its own number of, or failing that, all.
Factors factors_to_move(const ModelSlice& slice) {
    Factors of_specimen;
    for (const Factor factor : slice.coding().factors()) {
        if (!factor.is_category() && differs_within_runs(slice.analysis, factor)) of_specimen.push_back(factor);
    }
    for (const Factors& moved : {Factors{}, of_specimen}) {
        const LivesByLevel levels = lives_by_level(slice, moved);
        const bool are_single = moved != of_specimen && 2 * levels.size() > slice.model.n;
        if (levels.size() <= most_paper_levels && !are_single) return moved;
    }
    return slice.coding().factors();
}

/// Through the model's median and B10. It is straight for Weibull lives, and bends for lognormal ones.
std::vector<Xy> model_line(const ModelResult& model, const Condition& stress) {
    const Prediction life = model.predict({.at = stress, .brief = true});
    if (!life.median || !life.b10) return {};

    const Family family = model.spec.method == Method::weibull ? Family::extreme_value : Family::normal;
    const double at_b10 = standard_quantile(family, 0.1);
    const double at_median = standard_quantile(family, 0.5);
    std::vector<Xy> line;
    for (const double share : drawn_shares) {
        const double along = (standard_quantile(family, share) - at_b10) / (at_median - at_b10);
        line.push_back(
            {std::lerp(std::log10(life.b10->value), std::log10(life.median->value), along), paper_height(share)});
    }
    return line;
}

PaperLevel paper_level(const ModelResult& model, const Condition& stress, std::vector<Observation> lives,
                       std::size_t most_failures) {
    PaperLevel level{.stress = stress, .line = model_line(model, stress)};
    std::vector<Xy> failures;
    for (const Ranked& specimen : rank_with_near_ties(std::move(lives))) {
        const double life = std::log10(specimen.value);
        ++level.specimens;
        if (specimen.share) {
            failures.push_back({life, paper_height(*specimen.share)});
        } else if (level.survivors.empty() || level.survivors.back() != life) {
            level.survivors.push_back(life);
        }
    }

    const std::size_t stride = failures.size() / most_failures + 1;
    for (std::size_t i = 0; i < failures.size(); i += stride) level.failures.push_back(failures[i]);
    return level;
}

/// The model at the use condition, with the bounds on each quantile.
struct UseLine {
    std::vector<Xy> line;
    std::vector<Xy> low;
    std::vector<Xy> high;
};

UseLine use_line(const ModelSlice& slice) {
    const Prediction life = slice.model.predict({.at = slice.at, .quantiles{drawn_shares.begin(), drawn_shares.end()}});
    UseLine use;
    for (const Prediction::At& quantile : life.quantiles) {
        const double height = paper_height(quantile.given);
        use.line.push_back({std::log10(quantile.result.value), height});
        use.low.push_back({std::log10(quantile.result.low), height});
        use.high.push_back({std::log10(quantile.result.high), height});
    }
    return use;
}

Plot empty_paper(const std::string& title, const std::vector<PaperLevel>& levels, const UseLine& use) {
    // B1 is always on the paper.
    std::size_t most_specimens = 50;
    std::vector<double> lives;
    for (const PaperLevel& level : levels) {
        most_specimens = std::max(most_specimens, level.specimens);
        for (const Xy failure : level.failures) lives.push_back(failure.x);
        lives.insert(lives.end(), level.survivors.begin(), level.survivors.end());
    }
    const auto take_in = [&](const std::vector<Xy>& line, Range<double> shares) {
        for (const Xy point : line) {
            if (point.y >= paper_height(shares.low) && point.y <= paper_height(shares.high)) lives.push_back(point.x);
        }
    };
    for (const PaperLevel& level : levels) take_in(level.line, {0.1, 0.1});
    take_in(use.line, {0.01, 0.99});

    const Axis x = life_axis("life", padded_span(lives, /*least_width=*/1), /*most_ticks=*/11);
    return Plot{title, x, large_weibull_axis(most_specimens), levels_paper_size};
}

/// Each of the first six levels has a color and a shape to itself, and each further one its own pair.
Series series_of_level(std::size_t place) {
    return {.color = place % most_series, .shape = (place + place / most_series) % most_series};
}

void draw_level(const PaperLevel& level, Series series, Plot& plot) {
    plot.use_series(series);
    plot.line(level.line);
    plot.dots(level.failures);

    // A survivor has no share failed, so it stands just above the axis.
    const double survivor_row = std::lerp(plot.y_range().low, plot.y_range().high, 0.025);
    std::vector<Xy> survivors;
    survivors.reserve(level.survivors.size());
    for (const double life : level.survivors) survivors.push_back({life, survivor_row});
    plot.dots(survivors, MarkStyle::hollow);
}

std::string paper_caption(const ModelSlice& slice, const Factors& moved, bool has_use_line) {
    std::string text =
        "Dots are failures at their median ranks, and hollow dots are survivors. Each line passes through the model's "
        "B10 and median at that level.";
    if (has_use_line) {
        text += fmt::format(" The band holds the {:g} % bounds at the use condition.", 100 * slice.analysis.confidence);
    }
    if (has_moving_runs(slice.table)) {
        text += " Runs under a program have no single level, and are drawn under Programs.";
    }
    if (moved.empty()) return text;

    Condition common;
    for (const Factor factor : moved) common.set(factor, *slice.at.find(factor));
    return text +
           fmt::format(" The levels are too many to draw, so the model has moved each life to {}.", show(common));
}

}  // namespace

std::string levels_paper(const ModelSlice& slice) {
    // Each specimen takes a place in memory for its rank.
    constexpr std::size_t most_ranked = 2'000'000;
    const bool can_hold = code(slice.coding(), slice.at).has_value();
    if (!can_hold || slice.analysis.specimens > most_ranked) return {};

    const Factors moved = factors_to_move(slice);
    const LivesByLevel lives = lives_by_level(slice, moved);
    if (lives.empty()) return {};

    std::vector<PaperLevel> levels;
    for (const auto& [stress, own] : lives) {
        levels.push_back(paper_level(slice.model, stress, own, most_dots / lives.size()));
    }
    const auto is_here = [&](const Prediction& life) { return life.at == slice.at; };
    const UseLine use = std::ranges::any_of(slice.model.predictions, is_here) ? use_line(slice) : UseLine{};

    Plot plot = empty_paper("All stress levels on Weibull paper", levels, use);
    std::vector<KeyEntry> key;
    if (!use.line.empty()) plot.band(use.low, use.high);
    for (std::size_t i = 0; i < levels.size(); ++i) {
        draw_level(levels[i], series_of_level(i), plot);
        key.push_back({series_swatch(series_of_level(i)), escaped(show(levels[i].stress))});
    }
    if (!use.line.empty()) {
        plot.use_series(std::nullopt);
        plot.line(use.line, MarkStyle::thick);
        key.push_back({style_swatch(MarkStyle::thick), escaped("use: " + show(slice.at))});
    }
    return figure_row(plot.svg(key)) + note(paper_caption(slice, moved, !use.line.empty()));
}

}  // namespace twistbench
