#include <fmt/format.h>

#include <algorithm>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/plot.hpp"
#include "model/sample.hpp"
#include "model/wording.hpp"

namespace twistbench {
namespace {

constexpr std::uint64_t first_undrawn_node = 16;

Range<double> span_of(const std::vector<Xy>& points, double Xy::* part, double least_width) {
    std::vector<double> values(points.size());
    std::transform(points.begin(), points.end(), values.begin(), [&](const Xy& point) { return point.*part; });
    return padded_span(values, least_width);
}

std::string predicted_against_measured(const ModelResult& model, Xy size) {
    std::array<std::vector<Xy>, 3> dots;
    for (const Residual& one : model.checks.residuals)
        dots[one.quantile ? 0 : 1].push_back({one.fitted + one.residual + std::log10(60), one.fitted + std::log10(60)});
    for (const Score::Run& run : model.checks.test.value_or(Score{}).runs)
        dots[2].push_back({std::log10(run.mean_s.value), std::log10(run.predicted_s)});
    std::vector<double> both;
    for (const auto& kind : dots) {
        for (const Xy dot : kind) both.insert(both.end(), {dot.x, dot.y});
    }
    const Range<double> span = padded_span(both, 0.3);
    Plot plot{"Predicted against measured", life_axis("measured", span, 3), life_axis("predicted", span), size};
    plot.line({{span.low, span.low}, {span.high, span.high}}, "guide");
    plot.dots(dots[0]);
    plot.dots(dots[1], "hollow");
    for (const Xy dot : dots[2]) plot.label({dot.x, dot.y - 0.015 * (span.high - span.low)}, "✚");
    return plot.svg();
}

/// Places a subtree's leaves side by side from `column` on, and returns where its root is.
struct TreeDrawing {
    const Tree& tree;
    const Coding& coding;
    double column_width = 0;
    double column = 0;
    std::string lines, boxes;

    Xy draw(std::uint64_t number, const std::string& condition, double y) {
        const TreeNode& node = *std::find_if(tree.nodes.begin(), tree.nodes.end(),
                                             [&](const TreeNode& one) { return one.number == number; });
        Xy at{(column + 0.5) * column_width, y};
        if (node.factor && 2 * number < first_undrawn_node) {
            const Xy left = draw(2 * number, show_branch(node, true, coding), y + 56);
            const Xy right = draw(2 * number + 1, show_branch(node, false, coding), y + 56);
            at.x = (left.x + right.x) / 2;
            lines += fmt::format("M{:.1f} {}V{}H{:.1f}V{}M{:.1f} {}v10", left.x, left.y, y + 44, right.x, right.y, at.x,
                                 y + 34);
        } else {
            ++column;
        }
        boxes += fmt::format(R"(<rect class="node" x="{:.1f}" y="{}" width="84" height="34" rx="4"/>)", at.x - 42, y) +
                 svg_text({at.x, y + 14}, condition, "middle", "class=\"title\"") +
                 svg_text({at.x, y + 27}, fmt::format("{}, n={}", show_seconds(life_seconds(node.mean)), node.n));
        return at;
    }
};

}  // namespace

std::string effects_figure(const ModelResult& model, const ModelResult& classical) {
    struct Bar {
        double y, estimate, low, high;
        const char* style;
    };
    std::vector<Bar> bars;
    std::vector<double> ends{0};
    Axis terms{"", {0.4, static_cast<double>(model.terms.size()) - 0.4}};
    for (std::size_t i = 1; i < model.terms.size() && classical.terms.size() == model.terms.size(); ++i) {
        const auto y = static_cast<double>(model.terms.size() - i);
        const Effect& plain = classical.terms[i];
        terms.ticks.emplace_back(y, plain.name);
        if (model.sigma_run)
            bars.push_back({y + 0.24, model.terms[i].estimate, model.terms[i].uncertainty->low,
                            model.terms[i].uncertainty->high, "thick"});
        if (plain.uncertainty)
            bars.push_back({y, plain.estimate, plain.uncertainty->low, plain.uncertainty->high, "line"});
        if (plain.bootstrap)
            bars.push_back({y - 0.24, plain.estimate, plain.bootstrap->low, plain.bootstrap->high, "dashed"});
    }
    if (bars.empty()) return {};
    for (const Bar& bar : bars) ends.insert(ends.end(), {bar.low, bar.high});
    Plot plot{"Effects",
              number_axis("change in log10 of the life for one coded unit", padded_span(ends, 0.1), 8),
              terms,
              {620, 60 + 27 * static_cast<double>(terms.ticks.size())}};
    plot.line({{0, terms.range.low}, {0, terms.range.high}}, "guide");
    for (const Bar& bar : bars) {
        plot.line({{bar.low, bar.y}, {bar.high, bar.y}}, bar.style);
        plot.dots({{bar.estimate, bar.y}}, "hollow");
    }
    std::vector<std::pair<std::string, std::string>> key{
        {"line", "classical"}, {"dashed", fmt::format("bootstrap on {}", name_of(classical.spec.bootstrap->method))}};
    if (model.sigma_run) key.insert(key.begin(), {"thick", "with the scatter between runs"});
    return figure_row(plot.svg()) + legend(key);
}

std::string fit_figures(const ModelResult& model) {
    std::vector<Xy> failures, survivors, quantiles, all;
    for (const Residual& one : model.checks.residuals) {
        (one.quantile ? failures : survivors)
            .push_back(all.emplace_back(Xy{one.fitted + std::log10(60), one.residual}));
        if (one.quantile) quantiles.push_back({*one.quantile, one.residual});
    }
    if (all.empty()) return {};
    const Xy size{228, 225};
    const Axis residual = number_axis("residual (log10)", span_of(all, &Xy::y, 0.01));
    Plot scatter{"Residuals", life_axis("predicted", span_of(all, &Xy::x, 0.3), 3), residual, size};
    scatter.level(0);
    scatter.dots(failures);
    scatter.dots(survivors, "hollow");
    Plot qq{"QQ plot", number_axis("the model's quantile", span_of(quantiles, &Xy::x, 0.01)), residual, size};
    qq.line({{qq.x().range.low, qq.x().range.low}, {qq.x().range.high, qq.x().range.high}}, "guide");
    qq.dots(quantiles);
    return figure_row(predicted_against_measured(model, size) + scatter.svg() + qq.svg()) +
           note(std::string{"Each dot is a specimen; a hollow one survived."} +
                (model.checks.test ? " Each cross is the mean of a test run." : ""));
}

std::string response_figures(const ModelResult& model) {
    std::string plots;
    for (const ResponseForm& form : model.checks.responses) {
        std::vector<Xy> dots;
        dots.reserve(form.residuals.size());
        for (const auto& [fitted, residual] : form.residuals) dots.push_back({fitted, residual});
        if (dots.empty()) continue;
        Plot plot{fmt::format("{}: log-likelihood {:.1f}", form.name, form.loglik),
                  number_axis("fitted", span_of(dots, &Xy::x, 1e-9), 4),
                  number_axis("residual", span_of(dots, &Xy::y, 1e-9), 4),
                  {228, 150}};
        plot.level(0);
        plot.dots(dots);
        plots += plot.svg();
    }
    return plots.empty()
               ? ""
               : figure_row(plots) + note(
                                         "Least squares on five forms of the lifespan L, in minutes. The right form "
                                         "leaves an even band and has the highest log-likelihood.");
}

std::string tree_figure(const Tree& tree, const Coding& coding) {
    if (tree.nodes.size() < 3) return {};
    TreeDrawing drawing{tree, coding, 87};
    drawing.draw(1, "all", 2);
    const bool deeper = std::any_of(tree.nodes.begin(), tree.nodes.end(),
                                    [](const TreeNode& node) { return node.number >= first_undrawn_node; });
    const double depth = tree.nodes.size() == 3 ? 2 : 4;
    return figure_row(svg_element({drawing.column * drawing.column_width, 56 * depth - 16}, "Regression tree",
                                  fmt::format(R"(<path class="guide" d="{}"/>{})", drawing.lines, drawing.boxes))) +
           note(fmt::format("Geometric mean lives{}. {}", deeper ? " of the first three levels" : "",
                            show_importance(tree, coding)));
}

std::string radar_figures(const Analysis& analysis) {
    constexpr auto spokes = spelled("σ", "1−R²", "max", "mean", ">20%", "run max", "run mean", "run >20%");
    std::array<double, spokes.size()> worst{};
    for (const ModelResult& model : analysis.models) {
        for (std::size_t i = 0; model.checks.radar && i < worst.size(); ++i)
            worst[i] = std::max({worst[i], model.checks.radar->values[i], 1e-12});
    }
    const auto at = [](std::size_t spoke, double radius) {
        const double angle = static_cast<double>(spoke) * std::numbers::pi / 4;
        return Xy{92 + radius * std::sin(angle), 78 - radius * std::cos(angle)};
    };
    std::string figures;
    for (const ModelResult& model : analysis.models) {
        if (!model.checks.radar) continue;
        std::string web, shape, words = svg_text({92, 11}, model.spec.name, "middle", "class=\"title\"");
        for (std::size_t i = 0; i < spokes.size(); ++i) {
            const Xy value = at(i, 42 * model.checks.radar->values[i] / worst[i]);
            web += fmt::format("M92 78L{:.1f} {:.1f}L{:.1f} {:.1f}", at(i, 42).x, at(i, 42).y, at(i + 1, 42).x,
                               at(i + 1, 42).y);
            shape += fmt::format("{:.1f},{:.1f} ", value.x, value.y);
            words += svg_text({at(i, 45).x, at(i, 49).y + 3}, spokes[i],
                              i % 4 == 0 ? "middle"
                              : i < 4    ? "start"
                                         : "end");
        }
        figures += svg_element(
            {170, 138}, "Radar of " + model.spec.name,
            fmt::format(
                R"(<path class="grid" d="{0}"/><polygon class="band" points="{1}"/><polygon class="line" points="{1}"/>{2})",
                web, shape, words));
    }
    return figures.empty() ? ""
                           : figure_row(figures) +
                                 note(
                                     "Eight criteria, each scaled to the worst model's, so a smaller figure is better. "
                                     "The errors are relative to single specimens and to the runs' means.");
}

}  // namespace twistbench
