#include "daemon/report/html/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "daemon/report/html/markup.hpp"

namespace twistbench {

std::string svg_element(Xy size, std::string_view title, const std::string& markup) {
    return fmt::format(
        "<svg width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\" role=\"img\" aria-label=\"{2}\">{3}</svg>\n", size.x,
        size.y, escaped(title), markup);
}

std::string svg_text(Xy at, std::string_view text, std::string_view anchor, std::string_view more_markup) {
    return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}" {}>{}</text>)", at.x, at.y, anchor, more_markup,
                       escaped(text));
}

std::string legend(const std::vector<std::pair<std::string, std::string>>& entries) {
    std::string markup = "<p class=\"legend\">";
    for (const auto& [style, meaning] : entries) {
        const std::string swatch =
            style.starts_with('#')                ? fmt::format(R"(<rect width="24" height="12" fill="{}"/>)", style)
            : style.ends_with("band")             ? fmt::format(R"(<rect width="24" height="12" class="{}"/>)", style)
            : style == "dot" || style == "hollow" ? fmt::format(R"(<circle cx="16" cy="6" r="2.5" class="{}"/>)", style)
                                                  : fmt::format(R"(<path d="M0 6H24" class="{}"/>)", style);
        markup += fmt::format(R"(<span><svg width="24" height="12">{}</svg> {}</span> )", swatch, escaped(meaning));
    }
    return markup + "</p>\n";
}

Plot::Plot(std::string title, Axis x, Axis y, Xy size)
    : title_{std::move(title)}, x_{std::move(x)}, y_{std::move(y)}, size_{size} {
    std::size_t longest = 2;
    for (const auto& tick : y_.ticks) longest = std::max(longest, tick.second.size());
    corner_ = {6 + 5.6 * static_cast<double>(longest) + (y_.label.empty() ? 0 : 14), 17};
    frame_ = {size.x - corner_.x - 12, size.y - corner_.y - (x_.label.empty() ? 18 : 31)};
}

Xy Plot::place(Xy point) const {
    // What lies far outside, such as a bound that does not exist, is drawn to beyond the frame and cut off there.
    const auto share = [](double value, Range<double> range) {
        return std::isnan(value) ? -9 : std::clamp((value - range.low) / (range.high - range.low), -9.0, 9.0);
    };
    return {frame_.x * share(point.x, x_.range), frame_.y * (1 - share(point.y, y_.range))};
}

std::string Plot::coordinates(const std::vector<Xy>& points) const {
    std::string text;
    for (const Xy point : points) text += fmt::format("{:.1f},{:.1f} ", place(point).x, place(point).y);
    return text;
}

void Plot::line(const std::vector<Xy>& points, std::string_view style) {
    marks_ += fmt::format(R"(<polyline class="{}" points="{}"/>)", style, coordinates(points));
}

void Plot::band(std::vector<Xy> low, const std::vector<Xy>& high) {
    low.insert(low.end(), high.rbegin(), high.rend());
    marks_ += fmt::format(R"(<polygon class="band" points="{}"/>)", coordinates(low));
}

void Plot::dots(const std::vector<Xy>& points, std::string_view style) {
    marks_ += fmt::format("<g class=\"{}\">", style);
    for (const Xy point : points)
        marks_ += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", place(point).x, place(point).y,
                              points.size() > 60 ? 1.5 : 2.3);
    marks_ += "</g>";
}

void Plot::box(Xy from, Xy to, std::string_view fill) {
    const Xy a = place(from);
    const Xy b = place(to);
    marks_ += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)", a.x, b.y,
                          b.x - a.x + 0.6, a.y - b.y + 0.6, fill);
}

void Plot::label(Xy at, std::string_view text) {
    marks_ += svg_text(place(at), text, "middle", "class=\"halo\"");
}

std::string Plot::svg() const {
    std::string grid;
    std::string words = svg_text({corner_.x + frame_.x / 2, 11}, title_, "middle", "class=\"title\"") +
                        svg_text({corner_.x + frame_.x / 2, size_.y - 4}, x_.label) +
                        svg_text({-corner_.y - frame_.y / 2, 10}, y_.label, "middle", "transform=\"rotate(-90)\"");
    double taken = -100;
    for (const auto& [value, text] : x_.ticks) {
        grid += fmt::format("M{:.1f} 0V{:.1f}", place({value, 0}).x, frame_.y);
        // An axis that is not linear crowds its labels at one end.
        const double half_width = 2.8 * static_cast<double>(text.size()) + 1;
        if (place({value, 0}).x - half_width < taken) continue;
        taken = place({value, 0}).x + half_width;
        words += svg_text({corner_.x + place({value, 0}).x, corner_.y + frame_.y + 12}, text);
    }
    for (const auto& [value, text] : y_.ticks) {
        grid += fmt::format("M0 {:.1f}H{:.1f}", place({0, value}).y, frame_.x);
        words += svg_text({corner_.x - 4, corner_.y + place({0, value}).y + 3}, text, "end");
    }
    return svg_element(
        size_, title_,
        fmt::format(
            R"({0}<svg x="{1:.1f}" y="{2}" width="{3:.1f}" height="{4}"><path class="grid" d="{5}"/>{6}<rect class="frame" width="{3:.1f}" height="{4}"/></svg>)",
            words, corner_.x, corner_.y, frame_.x, frame_.y, grid, marks_));
}

}  // namespace twistbench
