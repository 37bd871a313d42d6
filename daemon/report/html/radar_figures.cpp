#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <string>

#include "daemon/report/html/figures.hpp"
#include "daemon/report/html/markup.hpp"
#include "daemon/report/html/svg.hpp"

// A radar chart of the eight criteria for each model.
namespace twistbench {
namespace {

struct Spoke {
    const char* label;
    TextAnchor anchor;
};

/// Clockwise from the top, in the order of `Radar::names`.
constexpr std::array<Spoke, Radar::names.size()> spokes{{
    {"σ", TextAnchor::middle},
    {"1−R²", TextAnchor::start},
    {"max", TextAnchor::start},
    {"mean", TextAnchor::start},
    {">20%", TextAnchor::middle},
    {"run max", TextAnchor::end},
    {"run mean", TextAnchor::end},
    {"run >20%", TextAnchor::end},
}};

using PerSpoke = std::array<double, spokes.size()>;

// In pixels.
constexpr Xy radar_size{170, 138};
constexpr Xy radar_center{92, 78};
constexpr double radar_radius = 42;

Xy on_spoke(std::size_t spoke, double radius) {
    const double angle = static_cast<double>(spoke) * 2 * std::numbers::pi / spokes.size();
    return {radar_center.x + radius * std::sin(angle), radar_center.y - radius * std::cos(angle)};
}

PerSpoke worst_criteria(const Analysis& analysis) {
    // They are divided by, so none may be zero.
    PerSpoke worst{};
    worst.fill(1e-12);
    for (const ModelResult& model : analysis.models) {
        if (!model.checks.radar) continue;
        for (std::size_t i = 0; i < worst.size(); ++i) worst[i] = std::max(worst[i], model.checks.radar->values[i]);
    }
    return worst;
}

/// Each spoke, and the rim from it to the next.
std::string radar_grid() {
    std::string path;
    for (std::size_t i = 0; i < spokes.size(); ++i) {
        const Xy tip = on_spoke(i, radar_radius);
        const Xy next_tip = on_spoke(i + 1, radar_radius);
        path += fmt::format("M{} {}L{:.1f} {:.1f}L{:.1f} {:.1f}", radar_center.x, radar_center.y, tip.x, tip.y,
                            next_tip.x, next_tip.y);
    }
    return fmt::format(R"(<path class="grid" d="{}"/>)", path);
}

std::string radar_polygon(const Radar& radar, const PerSpoke& worst) {
    std::string points;
    for (std::size_t i = 0; i < spokes.size(); ++i) {
        const Xy point = on_spoke(i, radar_radius * radar.values[i] / worst[i]);
        points += fmt::format("{:.1f},{:.1f} ", point.x, point.y);
    }
    return fmt::format(R"(<polygon class="band" points="{0}"/><polygon class="line" points="{0}"/>)", points);
}

std::string spoke_labels() {
    std::string markup;
    for (std::size_t i = 0; i < spokes.size(); ++i) {
        // Text needs more room above and below the rim than beside it.
        const double x = on_spoke(i, radar_radius + 3).x;
        const double baseline = on_spoke(i, radar_radius + 7).y + 3;
        markup += svg_text({x, baseline}, spokes[i].label, spokes[i].anchor);
    }
    return markup;
}

std::string radar_figure(const ModelResult& model, const PerSpoke& worst) {
    std::string markup = radar_grid();
    markup += radar_polygon(*model.checks.radar, worst);
    markup += svg_title({radar_center.x, 11}, model.spec.name);
    markup += spoke_labels();
    return svg_element(radar_size, "Radar of " + model.spec.name, markup);
}

}  // namespace

std::string radar_figures(const Analysis& analysis) {
    const PerSpoke worst = worst_criteria(analysis);
    std::string figures;
    for (const ModelResult& model : analysis.models) {
        if (model.checks.radar) figures += radar_figure(model, worst);
    }
    if (figures.empty()) return {};

    constexpr const char* caption =
        "Eight criteria, each scaled to the worst model's, so a smaller figure is better. The errors are relative to "
        "single specimens and to the runs' means.";
    return figure_row(figures) + note(caption);
}

}  // namespace twistbench
